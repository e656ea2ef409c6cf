#include "engine/keywords/corpora.h"

#include <algorithm>
#include <utility>

namespace ruvector::keywords {
namespace {

using Clock = std::chrono::steady_clock;
using State = Segment::State;

// So much is scanned in about the time that it takes to look a query's terms up in one more
// segment.
constexpr std::size_t kMostScannedBytes = 8192;
constexpr std::size_t kMostScannedDocuments = 128;

// Larger segments make fewer for a search to visit, and take longer to merge.
constexpr std::size_t kMostSegmentBytes = std::size_t{32} << 20;
constexpr std::size_t kSegmentsPerBudget = 64;

// A merge takes along a segment of up to so many times what it has so far. More would leave fewer
// segments, and copy each document more often.
constexpr std::size_t kMergeRatio = 3;

// With its corpus, and what the allocator adds to their arrays.
constexpr std::size_t kBytesPerSegment = sizeof(Segment) + 256;

std::size_t weight_of(const Segment& segment) {
  return segment.documents.live_bytes() + segment.documents.live();
}

}  // namespace

std::size_t Corpora::most_segment_bytes() const {
  return std::clamp(budget_.limit() / kSegmentsPerBudget, kMostScannedBytes, kMostSegmentBytes);
}

TermBytes Corpora::body(engine::Node node) const {
  return places_[node].segment->documents.body(places_[node].document);
}

void Corpora::add(engine::Node node, engine::Tid tid, const engine::CorpusKey& key,
                  TermBytes body) {
  Corpus& corpus = corpora_[key];
  corpus.size.corpus = key;
  if (corpus.segments.empty() || corpus.segments.back()->state != State::open) {
    charge_.set(charge_.bytes() + kBytesPerSegment);
    corpus.segments.push_back(std::make_shared<Segment>(key, budget_));
  }
  Segment& open = *corpus.segments.back();
  const std::size_t before = open.memory();
  places_[node] = {&open, open.documents.add(node, tid, body)};
  segment_memory_ += open.memory() - before;
  ++documents_;
  corpus.size.documents += body.empty() ? 0 : 1;
  corpus.size.words += TermReader(body).length();
  if (open.documents.size() == kMostDocuments ||
      open.documents.all_bytes().size() >= most_segment_bytes()) {
    make_due(corpus.segments.back());
  }
}

void Corpora::remove(engine::Node node) {
  const auto [segment, document] = std::exchange(places_[node], {});
  const TermBytes body = segment->documents.body(document);
  engine::CorpusSize& size = corpora_.at(segment->corpus).size;
  size.documents -= body.empty() ? 0 : 1;
  size.words -= TermReader(body).length();
  segment->documents.remove(document);
  if (segment->lists) {
    segment->lists->remove(body);
  }
  ++removed_;
  make_due_if_sparse(*segment);
}

void Corpora::make_due(const std::shared_ptr<Segment>& segment) {
  if (segment->state == State::open || segment->state == State::settled) {
    due_.push_back(segment);
    queued_ += segment->lists ? 0 : segment->documents.size();
    segment->state = State::due;
    segment->due_since = Clock::now();
  }
}

void Corpora::make_due_if_sparse(const Segment& segment) {
  if (2 * segment.documents.live() < segment.documents.size() && segment.state != State::due) {
    make_due(*std::ranges::find(corpora_.at(segment.corpus).segments, &segment,
                                &std::shared_ptr<Segment>::get));
  }
}

void Corpora::close_if_worth_it(const engine::CorpusKey& key) {
  const auto corpus = corpora_.find(key);
  if (corpus == corpora_.end() || corpus->second.segments.empty()) {
    return;
  }
  const std::shared_ptr<Segment>& last = corpus->second.segments.back();
  if (last->state == State::open && (last->documents.size() > kMostScannedDocuments ||
                                     last->documents.all_bytes().size() > kMostScannedBytes)) {
    make_due(last);
  }
}

void Corpora::request_compaction() {
  for (const auto& [key, corpus] : corpora_) {
    for (const std::shared_ptr<Segment>& segment : corpus.segments) {
      if (segment->documents.live() < segment->documents.size()) {
        make_due(segment);
      }
    }
  }
}

Segments Corpora::begin_merge() {
  std::shared_ptr<Segment> first;
  while (!due_.empty() && (!(first = due_.front().lock()) || first->state != State::due)) {
    due_.pop_front();
  }
  if (due_.empty()) {
    return {};
  }
  Segments others = corpora_.at(first->corpus).segments;
  std::erase_if(others, [&](const auto& other) {
    return other == first || other->state == State::open || other->state == State::merging;
  });
  std::ranges::stable_sort(others, {}, [](const auto& other) { return weight_of(*other); });
  Segments inputs{first};
  std::size_t weight = weight_of(*first);
  std::size_t documents = first->documents.live();
  for (const std::shared_ptr<Segment>& other : others) {
    documents += other->documents.live();
    if (weight_of(*other) > kMergeRatio * weight || documents > kMostDocuments ||
        weight + weight_of(*other) > most_segment_bytes()) {
      break;
    }
    weight += weight_of(*other);
    inputs.push_back(other);
  }
  due_.pop_front();
  ++merges_;
  for (const std::shared_ptr<Segment>& input : inputs) {
    input->state = State::merging;
  }
  return inputs;
}

void Corpora::end_merge(const Segments& inputs, const std::shared_ptr<Segment>& output) {
  Documents& documents = output->documents;
  for (std::size_t document = 0; document < documents.size(); ++document) {
    Place& place = places_[documents[document].node];
    // No input is open, so a row that has taken over the slot lies elsewhere.
    if (std::ranges::count(inputs, place.segment, &std::shared_ptr<Segment>::get) > 0) {
      place = {output.get(), document};
    } else {
      documents.remove(document);
      output->lists->remove(documents.body(document));
    }
  }
  Segments& segments = corpora_.at(output->corpus).segments;
  for (const std::shared_ptr<Segment>& input : inputs) {
    std::erase(segments, input);
    segment_memory_ -= input->memory();
    documents_ -= input->documents.size();
    removed_ -= input->documents.size() - input->documents.live();
    inverted_ += input->lists ? 0 : input->documents.size();
  }
  --merges_;
  const bool is_kept = documents.live() > 0;
  charge_.set(charge_.bytes() - (inputs.size() - (is_kept ? 1 : 0)) * kBytesPerSegment);
  if (is_kept) {
    output->state = State::settled;
    // Searches do best to begin with the largest, where they find high scores soonest.
    segments.insert(std::ranges::find_if(segments,
                                         [&](const auto& other) {
                                           return other->state == State::open ||
                                                  weight_of(*other) < weight_of(*output);
                                         }),
                    output);
    segment_memory_ += output->memory();
    documents_ += documents.size();
    removed_ += documents.size() - documents.live();
    make_due_if_sparse(*output);
  } else if (segments.empty()) {
    corpora_.erase(output->corpus);
  }
}

void Corpora::abandon_merge(const Segments& inputs) {
  --merges_;
  for (const std::shared_ptr<Segment>& input : inputs) {
    input->state = State::due;
    due_.push_front(input);
  }
}

engine::Backlog Corpora::backlog() const {
  engine::Backlog backlog{queued_, inverted_, 0, merges_ > 0 || !due_.empty()};
  if (const auto oldest = due_.empty() ? nullptr : due_.front().lock(); oldest && !oldest->lists) {
    backlog.age_us = (Clock::now() - oldest->due_since) / std::chrono::microseconds(1);
  }
  return backlog;
}

double Corpora::fragmentation() const {
  return documents_ == 0 ? 0 : static_cast<double>(removed_) / static_cast<double>(documents_);
}

}  // namespace ruvector::keywords
