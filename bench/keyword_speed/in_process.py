"""The engine with no server, against Tantivy. Both get the same terms, and their queries parsed."""

import statistics
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

import tantivy

from bench.results import Figure
from bench.servers import CORES, MB

_WRITER_BYTES = 1024 * MB


def _analyzer(stop_words: list[str]) -> tantivy.TextAnalyzer:
    builder = tantivy.TextAnalyzerBuilder(tantivy.Tokenizer.simple())
    for step in (
        tantivy.Filter.lowercase(),
        tantivy.Filter.custom_stopword(stop_words),
        tantivy.Filter.stemmer("english"),
    ):
        builder = builder.filter(step)
    return builder.build()


def _tantivy_index(lines: Path, folder: Path) -> tantivy.Index:
    """With counts and no positions, as ours has."""
    schema = tantivy.SchemaBuilder()
    schema.add_text_field("body", tokenizer_name="whitespace", index_option="freq")
    folder.mkdir()
    index = tantivy.Index(schema.build(), path=str(folder))
    writer = index.writer(_WRITER_BYTES, CORES)
    with lines.open() as file:
        for line in file:
            writer.add_document(tantivy.Document(body=line))
    writer.commit()
    writer.wait_merging_threads()
    index.reload()
    return index


def _tantivy_pass(index: tantivy.Index, lines: Path) -> list[float]:
    searcher, microseconds = index.searcher(), []
    for line in lines.read_text().splitlines():
        terms = [tantivy.Query.term_query(index.schema, "body", t, "freq") for t in {*line.split()}]
        query = tantivy.Query.boolean_query([(tantivy.Occur.Should, term) for term in terms])
        start = time.perf_counter()
        searcher.search(query, 10, count=False)
        microseconds.append((time.perf_counter() - start) * 1e6)
    return microseconds


def run(
    texts: dict[str, list[str]], stop_words: list[str], program: Path, scratch: Path, rounds: int
) -> Iterator[Figure]:
    """`texts` has the passages, and then each kind of query."""
    analyzer = _analyzer(stop_words)
    for name, own in texts.items():
        with (scratch / name).open("w") as file:
            file.writelines(" ".join(analyzer.analyze(text)) + "\n" for text in own)
    passages, *kinds = (scratch / name for name in texts)
    index = _tantivy_index(passages, scratch / "tantivy")
    with subprocess.Popen(
        [program, passages], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    ) as ours:
        assert ours.stdout is not None
        size = sum(path.stat().st_size for path in (scratch / "tantivy").iterdir())
        yield Figure("memory", "MB", int(ours.stdout.readline()) / MB, size / MB, against="Tantivy")
        for kind in kinds:
            times: tuple[list[float], list[float]] = [], []
            for _ in range(rounds):
                print(kind, file=ours.stdin, flush=True)
                times[0].extend(map(float, ours.stdout.readline().split()))
                times[1].extend(_tantivy_pass(index, kind))
            for name, cut in (("p50", 49), ("p99", 98)):
                mine, theirs = (statistics.quantiles(own, n=100)[cut] for own in times)
                yield Figure(f"{kind.name} queries, {name}", "µs", mine, theirs, against="Tantivy")
