--
-- PostgreSQL database dump
--



-- Dumped from database version 15.20 (Debian 15.20-0+deb12u1)
-- Dumped by pg_dump version 15.20 (Debian 15.20-0+deb12u1)

SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;

--
-- Name: ruvector; Type: EXTENSION; Schema: -; Owner: -
--

CREATE EXTENSION IF NOT EXISTS ruvector WITH SCHEMA public;


SET default_tablespace = '';

SET default_table_access_method = heap;

--
-- Name: items; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.items (
    id bigint NOT NULL,
    embedding public.vector(6)
);


--
-- Name: others; Type: TABLE; Schema: public; Owner: -
--

CREATE TABLE public.others (
    id bigint NOT NULL,
    embedding public.vector(6)
);


--
-- Data for Name: items; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.items (id, embedding) FROM stdin;
1	[-7,16,-2,-20,3,-15]
2	[-2,15,-9,8,-16,1]
3	[-5,18,0,-18,5,-13]
4	[-16,-16,-16,0,0,0]
5	[-19,11,0,-11,19,-17]
6	[-5,-15,-9,-19,12,2]
7	[1,20,-18,1,4,7]
8	[15,2,5,8,-5,-2]
9	[-20,4,3,2,-15,-16]
10	[3,10,17,-17,15,-19]
11	[-7,20,6,-8,19,5]
12	[16,-7,11,-12,6,-17]
13	[-10,11,-9,-13,8,-12]
14	[-3,-8,3,-2,9,4]
15	[-4,-7,15,12,-7,-10]
16	[-13,-18,18,13,-8,-13]
17	[11,16,-20,-15,-10,-5]
18	[2,-12,15,1,3,-11]
19	[10,5,-16,4,-1,19]
20	[-15,10,10,10,-6,-6]
21	[18,-6,11,-13,4,-20]
22	[18,-18,-13,-8,13,18]
23	[-6,15,20,0,5,-15]
24	[19,11,3,-5,12,4]
25	[-5,11,-14,2,18,9]
26	[4,15,1,12,-2,9]
27	[5,-18,16,9,2,-5]
28	[-2,10,-19,-7,5,17]
29	[-17,-15,3,5,-18,-16]
30	[1,-20,0,20,-17,3]
31	[11,4,13,6,-1,-8]
32	[-12,7,1,20,14,8]
33	[-18,14,5,-4,-13,19]
34	[9,-16,-16,0,0,16]
35	[3,-1,-5,-9,-13,8]
36	[-11,18,6,10,-2,-14]
37	[-8,0,8,16,8,16]
38	[3,-14,-15,9,-8,16]
39	[6,-8,3,-11,16,-14]
40	[1,-14,12,-3,-2,-17]
41	[-12,0,-4,8,20,16]
42	[8,2,-4,-10,0,-6]
43	[20,-17,12,16,20,-17]
44	[-17,-7,19,-12,-2,-17]
45	[-5,-18,-15,-12,-9,-6]
46	[-17,16,-17,16,8,16]
47	[4,13,-19,-10,-1,8]
48	[-8,14,11,-8,-11,11]
49	[-3,19,16,-3,19,0]
50	[10,3,-20,14,7,0]
51	[15,16,17,-7,-6,-5]
52	[12,-8,-12,-16,-20,17]
53	[-15,-12,-9,19,-19,9]
54	[7,-12,-6,0,6,-13]
55	[-20,17,13,9,5,1]
56	[-14,-16,-18,5,3,-15]
57	[0,-4,-8,-12,0,-4]
58	[-10,12,-7,15,-4,18]
59	[13,-9,10,13,-9,10]
60	[3,15,-14,14,-15,13]
61	[10,2,-6,-14,-6,-14]
62	[-16,-7,18,2,-14,11]
63	[16,4,17,5,-7,6]
64	[15,3,7,-5,-1,-13]
65	[6,-19,-3,13,-12,20]
66	[14,-12,3,18,-8,7]
67	[-11,15,0,-15,11,-20]
68	[-3,5,-3,5,13,5]
69	[-3,-1,-15,-13,14,16]
70	[-11,-3,-11,-19,-11,-19]
71	[-11,-1,9,19,-12,-2]
72	[6,5,4,3,2,1]
73	[15,15,15,15,15,15]
74	[-9,-12,1,14,-14,-1]
75	[-16,-19,3,0,-3,-6]
76	[-15,3,-4,14,7,0]
77	[3,4,-11,-10,16,17]
78	[-12,-7,14,19,-1,4]
79	[6,2,14,10,6,18]
80	[16,15,14,-12,-13,2]
81	[2,-9,5,-6,8,-19]
82	[-4,12,12,-13,-13,-13]
83	[-2,-4,-6,8,6,4]
84	[17,-16,-8,16,-17,7]
85	[-13,17,-19,11,0,5]
86	[-10,-12,11,-7,-9,14]
87	[1,-12,16,19,6,9]
88	[-12,-8,12,-9,-5,15]
89	[8,16,-17,16,-17,16]
90	[-5,3,-5,3,11,3]
91	[15,19,-2,18,-3,17]
92	[11,14,17,20,-18,-15]
93	[15,13,11,9,7,5]
94	[11,16,-20,-15,6,11]
95	[-1,-18,-19,5,-12,12]
96	[20,-7,-18,-4,-15,-1]
97	[-8,-17,-1,-10,-19,-3]
98	[-3,2,7,12,1,6]
99	[10,0,15,5,-5,-15]
100	[-1,-14,14,1,-12,-9]
101	[-20,-8,-12,-16,-4,-8]
102	[10,-14,19,-5,-13,20]
103	[16,0,-16,9,-7,2]
104	[-11,18,6,-6,-18,11]
105	[-5,-1,3,-18,-14,-10]
106	[18,-16,-9,-18,-11,-20]
107	[8,14,20,-15,-9,-3]
108	[-10,7,-17,16,-8,9]
109	[5,4,19,18,-8,-9]
110	[12,-20,-11,-18,-9,0]
111	[11,-15,0,-10,5,20]
112	[2,10,2,10,2,10]
113	[1,-18,20,17,14,11]
114	[17,15,13,-14,-16,-18]
115	[-16,11,-3,8,-6,5]
116	[0,11,-19,-8,3,14]
117	[-8,15,-19,4,11,18]
118	[-8,-18,13,-13,18,8]
119	[-16,-6,4,14,-1,9]
120	[9,10,-14,3,4,-20]
\.


--
-- Data for Name: others; Type: TABLE DATA; Schema: public; Owner: -
--

COPY public.others (id, embedding) FROM stdin;
1	[-7,16,-2,-20,3,-15]
2	[-2,15,-9,8,-16,1]
3	[-5,18,0,-18,5,-13]
4	[-16,-16,-16,0,0,0]
5	[-19,11,0,-11,19,-17]
6	[-5,-15,-9,-19,12,2]
7	[1,20,-18,1,4,7]
8	[15,2,5,8,-5,-2]
9	[-20,4,3,2,-15,-16]
10	[3,10,17,-17,15,-19]
11	[-7,20,6,-8,19,5]
12	[16,-7,11,-12,6,-17]
13	[-10,11,-9,-13,8,-12]
14	[-3,-8,3,-2,9,4]
15	[-4,-7,15,12,-7,-10]
16	[-13,-18,18,13,-8,-13]
17	[11,16,-20,-15,-10,-5]
18	[2,-12,15,1,3,-11]
19	[10,5,-16,4,-1,19]
20	[-15,10,10,10,-6,-6]
21	[18,-6,11,-13,4,-20]
22	[18,-18,-13,-8,13,18]
23	[-6,15,20,0,5,-15]
24	[19,11,3,-5,12,4]
25	[-5,11,-14,2,18,9]
26	[4,15,1,12,-2,9]
27	[5,-18,16,9,2,-5]
28	[-2,10,-19,-7,5,17]
29	[-17,-15,3,5,-18,-16]
30	[1,-20,0,20,-17,3]
31	[11,4,13,6,-1,-8]
32	[-12,7,1,20,14,8]
33	[-18,14,5,-4,-13,19]
34	[9,-16,-16,0,0,16]
35	[3,-1,-5,-9,-13,8]
36	[-11,18,6,10,-2,-14]
37	[-8,0,8,16,8,16]
38	[3,-14,-15,9,-8,16]
39	[6,-8,3,-11,16,-14]
40	[1,-14,12,-3,-2,-17]
41	[-12,0,-4,8,20,16]
42	[8,2,-4,-10,0,-6]
43	[20,-17,12,16,20,-17]
44	[-17,-7,19,-12,-2,-17]
45	[-5,-18,-15,-12,-9,-6]
46	[-17,16,-17,16,8,16]
47	[4,13,-19,-10,-1,8]
48	[-8,14,11,-8,-11,11]
49	[-3,19,16,-3,19,0]
50	[10,3,-20,14,7,0]
51	[15,16,17,-7,-6,-5]
52	[12,-8,-12,-16,-20,17]
53	[-15,-12,-9,19,-19,9]
54	[7,-12,-6,0,6,-13]
55	[-20,17,13,9,5,1]
56	[-14,-16,-18,5,3,-15]
57	[0,-4,-8,-12,0,-4]
58	[-10,12,-7,15,-4,18]
59	[13,-9,10,13,-9,10]
60	[3,15,-14,14,-15,13]
61	[10,2,-6,-14,-6,-14]
62	[-16,-7,18,2,-14,11]
63	[16,4,17,5,-7,6]
64	[15,3,7,-5,-1,-13]
65	[6,-19,-3,13,-12,20]
66	[14,-12,3,18,-8,7]
67	[-11,15,0,-15,11,-20]
68	[-3,5,-3,5,13,5]
69	[-3,-1,-15,-13,14,16]
70	[-11,-3,-11,-19,-11,-19]
71	[-11,-1,9,19,-12,-2]
72	[6,5,4,3,2,1]
73	[15,15,15,15,15,15]
74	[-9,-12,1,14,-14,-1]
75	[-16,-19,3,0,-3,-6]
76	[-15,3,-4,14,7,0]
77	[3,4,-11,-10,16,17]
78	[-12,-7,14,19,-1,4]
79	[6,2,14,10,6,18]
80	[16,15,14,-12,-13,2]
81	[2,-9,5,-6,8,-19]
82	[-4,12,12,-13,-13,-13]
83	[-2,-4,-6,8,6,4]
84	[17,-16,-8,16,-17,7]
85	[-13,17,-19,11,0,5]
86	[-10,-12,11,-7,-9,14]
87	[1,-12,16,19,6,9]
88	[-12,-8,12,-9,-5,15]
89	[8,16,-17,16,-17,16]
90	[-5,3,-5,3,11,3]
91	[15,19,-2,18,-3,17]
92	[11,14,17,20,-18,-15]
93	[15,13,11,9,7,5]
94	[11,16,-20,-15,6,11]
95	[-1,-18,-19,5,-12,12]
96	[20,-7,-18,-4,-15,-1]
97	[-8,-17,-1,-10,-19,-3]
98	[-3,2,7,12,1,6]
99	[10,0,15,5,-5,-15]
100	[-1,-14,14,1,-12,-9]
101	[-20,-8,-12,-16,-4,-8]
102	[10,-14,19,-5,-13,20]
103	[16,0,-16,9,-7,2]
104	[-11,18,6,-6,-18,11]
105	[-5,-1,3,-18,-14,-10]
106	[18,-16,-9,-18,-11,-20]
107	[8,14,20,-15,-9,-3]
108	[-10,7,-17,16,-8,9]
109	[5,4,19,18,-8,-9]
110	[12,-20,-11,-18,-9,0]
111	[11,-15,0,-10,5,20]
112	[2,10,2,10,2,10]
113	[1,-18,20,17,14,11]
114	[17,15,13,-14,-16,-18]
115	[-16,11,-3,8,-6,5]
116	[0,11,-19,-8,3,14]
117	[-8,15,-19,4,11,18]
118	[-8,-18,13,-13,18,8]
119	[-16,-6,4,14,-1,9]
120	[9,10,-14,3,4,-20]
\.


--
-- Data for Name: dump; Type: TABLE DATA; Schema: ruvector; Owner: -
--

COPY ruvector.dump (stored_in, content) FROM stdin;
ruvector.stored_collections	{"id": 1, "name": "items", "config": {}, "index_oid": "17426", "table_oid": "public.items", "created_at": "2026-12-19T01:23:38.737757+00:00", "dimensions": 6, "index_type": "hnsw", "table_name": "items", "updated_at": "2026-12-19T01:23:38.737757+00:00", "column_name": "embedding", "table_schema": "public", "distance_metric": "l2"}
ruvector.stored_collections	{"id": 3, "name": "others", "config": {}, "index_oid": null, "table_oid": "public.others", "created_at": "2026-12-19T01:23:38.847198+00:00", "dimensions": 6, "index_type": "flat", "table_name": "others", "updated_at": "2026-12-19T01:23:38.847198+00:00", "column_name": "embedding", "table_schema": "public", "distance_metric": "l2"}
ruvector.stored_tier_policies	{"enabled": true, "cold_after": "1 mon", "cool_after": "2 days", "updated_at": "2026-12-19T01:23:38.90034+00:00", "warm_after": "1 day", "collection_id": 1}
ruvector.stored_integrity_state	{"graph": [{"source": "gateway", "target": "engine", "problem": "queue_congestion", "capacity": 1.0, "explanation": "A request waits 0 ms for the engine, behind 0 others, and 0% fail. If that lasts, raise ruvector.engine_threads or add replicas."}, {"source": "engine", "target": "maintenance", "problem": "maintenance_contention", "capacity": 1.0, "explanation": "0 index builds, vacuums and repairs compete with searches. Run fewer at once."}, {"source": "engine", "target": "memory", "problem": "memory_pressure", "capacity": 1.0, "explanation": "The engine uses 0% of its memory. If demoting vectors does not help, raise ruvector.engine_memory_mb."}, {"source": "engine", "target": "linker", "problem": "link_backlog", "capacity": 1.0, "explanation": "0 rows wait to be linked, the oldest for 0 ms, and every search has to scan them."}, {"source": "engine", "target": "region 1", "problem": "disconnected_region", "capacity": 1.0, "explanation": "Searches miss 0 of 30 rows in region 1. If relinking does not help, rebuild the index with a higher m and ef_construction."}, {"source": "engine", "target": "region 2", "problem": "disconnected_region", "capacity": 1.0, "explanation": "Searches miss 0 of 90 rows in region 2. If relinking does not help, rebuild the index with a higher m and ef_construction."}], "state": "normal", "errors": 0, "events": 5, "healing": {"cooldown_secs": 120}, "lambda2": null, "problem": null, "requests": 0, "graph_dot": "graph contracted {\\n  rankdir=LR;\\n  node [shape=box, style=rounded];\\n  label=\\"lambda_cut = 1.00\\";\\n  \\"gateway\\" -- \\"engine\\" [label=\\"1.00\\", color=red, fontcolor=red, style=dashed, penwidth=2];\\n  \\"engine\\" -- \\"maintenance\\" [label=\\"1.00\\"];\\n  \\"engine\\" -- \\"memory\\" [label=\\"1.00\\"];\\n  \\"engine\\" -- \\"linker\\" [label=\\"1.00\\"];\\n  \\"engine\\" -- \\"region 1\\" [label=\\"1.00\\"];\\n  \\"engine\\" -- \\"region 2\\" [label=\\"1.00\\"];\\n}\\n", "changed_at": null, "high_since": null, "lambda_cut": 1, "sampled_at": "2026-12-19T01:23:38.997242+00:00", "computed_at": "2026-12-19T01:23:38.997242+00:00", "explanation": "Nothing is weak.", "low_samples": 0, "collection_id": 1, "controlled_at": "2026-12-19T01:23:38.997242+00:00", "overridden_at": "2026-12-19T01:23:38.964379+00:00", "witness_edges": [{"source": "gateway", "target": "engine", "capacity": 1.0}], "override_state": null, "override_until": null, "last_event_hash": "\\\\xdd4da525ba589eaa6986091db81cc763a2e0b433f27906bbd0085a24fcf58336", "override_reason": "the drill is over"}
ruvector.stored_integrity_state	{"graph": null, "state": "normal", "errors": null, "events": 1, "healing": {}, "lambda2": null, "problem": null, "requests": null, "graph_dot": null, "changed_at": null, "high_since": null, "lambda_cut": null, "sampled_at": null, "computed_at": null, "explanation": "No sample has been taken yet.", "low_samples": 0, "collection_id": 3, "controlled_at": null, "overridden_at": null, "witness_edges": [], "override_state": null, "override_until": null, "last_event_hash": "\\\\x079a023b83e01c1311fdb49081c4159151d56ad78911f0518a6d7edb968115b9", "override_reason": null}
ruvector.stored_integrity_policies	{"name": "unsigned", "policy": {}, "is_active": false, "updated_at": "2026-12-19T01:23:38.745479+00:00", "collection_id": 1}
ruvector.stored_integrity_policies	{"name": "é \\"strict\\"", "policy": {"defer_secs": 5}, "is_active": true, "updated_at": "2026-12-19T01:23:38.90034+00:00", "collection_id": 1}
ruvector.stored_integrity_policies	{"name": "unsigned", "policy": {}, "is_active": true, "updated_at": "2026-12-19T01:23:38.852775+00:00", "collection_id": 3}
ruvector.stored_signing_keys	{"id": 1, "created_at": "2026-12-19T01:23:38.90034+00:00", "public_key": "\\\\xed6a47a39da869b5446155e40b2d93f1e3f0167be26732bae7a3ef9d8e3a3fd3"}
ruvector.stored_integrity_events	{"id": 1, "key_id": null, "message": "\\\\x7b226964223a20312c20226b65795f6964223a206e756c6c2c20226d65746164617461223a207b226e616d65223a2022756e7369676e6564222c2022706f6c696379223a207b7d7d2c202273657175656e6365223a20312c20226e65775f7374617465223a206e756c6c2c2022637265617465645f6174223a2022323032362d31322d31395430313a32333a33382e3735353031372b30303a3030222c20226576656e745f74797065223a2022706f6c6963795f6368616e6765222c20226c616d6264615f637574223a206e756c6c2c2022636f6c6c656374696f6e5f6964223a20312c202270726576696f75735f68617368223a206e756c6c2c20227769746e6573735f6564676573223a205b5d2c202270726576696f75735f7374617465223a206e756c6c7d", "metadata": {"name": "unsigned", "policy": {}}, "sequence": 1, "new_state": null, "signature": null, "created_at": "2026-12-19T01:23:38.755017+00:00", "event_type": "policy_change", "lambda_cut": null, "collection_id": 1, "previous_hash": null, "witness_edges": [], "previous_state": null}
ruvector.stored_integrity_events	{"id": 4, "key_id": 1, "message": "\\\\x7b226964223a20342c20226b65795f6964223a20312c20226d65746164617461223a207b226e616d65223a2022c3a9205c227374726963745c22222c2022706f6c696379223a207b2264656665725f73656373223a20357d7d2c202273657175656e6365223a20322c20226e65775f7374617465223a206e756c6c2c2022637265617465645f6174223a2022323032362d31322d31395430313a32333a33382e3930323936342b30303a3030222c20226576656e745f74797065223a2022706f6c6963795f6368616e6765222c20226c616d6264615f637574223a206e756c6c2c2022636f6c6c656374696f6e5f6964223a20312c202270726576696f75735f68617368223a20225c5c7862346235623164366334633466656637646262323166306434373734356366623166303431633239653139343538613932353835656439393836383634353630222c20227769746e6573735f6564676573223a205b5d2c202270726576696f75735f7374617465223a206e756c6c7d", "metadata": {"name": "é \\"strict\\"", "policy": {"defer_secs": 5}}, "sequence": 2, "new_state": null, "signature": "\\\\x88a9f2d403f401070bb55bb38c15bdd7d378158abe3f93cec2ab44f8c1594ad8f3dd0ebed3617922b1e179721b1391ba7410de03b476588ed404d4858a94fd08", "created_at": "2026-12-19T01:23:38.902964+00:00", "event_type": "policy_change", "lambda_cut": null, "collection_id": 1, "previous_hash": "\\\\xb4b5b1d6c4c4fef7dbb21f0d47745cfb1f041c29e19458a92585ed9986864560", "witness_edges": [], "previous_state": null}
ruvector.stored_integrity_events	{"id": 5, "key_id": 1, "message": "\\\\x7b226964223a20352c20226b65795f6964223a20312c20226d65746164617461223a207b22726f6c65223a2022706f737467726573222c2022726561736f6e223a202261206472696c6c227d2c202273657175656e6365223a20332c20226e65775f7374617465223a2022737472657373222c2022637265617465645f6174223a2022323032362d31322d31395430313a32333a33382e3934323939322b30303a3030222c20226576656e745f74797065223a20226f76657272696465222c20226c616d6264615f637574223a20312c2022636f6c6c656374696f6e5f6964223a20312c202270726576696f75735f68617368223a20225c5c7861646431393265643831303534653236656261373137386134653537323666666436666362363139333462636633313832333961316135376264363034353537222c20227769746e6573735f6564676573223a205b7b22736f75726365223a202267617465776179222c2022746172676574223a2022656e67696e65222c20226361706163697479223a20312e307d5d2c202270726576696f75735f7374617465223a20226e6f726d616c227d", "metadata": {"role": "postgres", "reason": "a drill"}, "sequence": 3, "new_state": "stress", "signature": "\\\\x6690ba5a9a93050cecfd337aea40275f83c47b33631df4a773c75ee3a7986e59d6c6529395b38a956a89bde16d091c5474d58055870bf71f8c521dbe14166003", "created_at": "2026-12-19T01:23:38.942992+00:00", "event_type": "override", "lambda_cut": 1, "collection_id": 1, "previous_hash": "\\\\xadd192ed81054e26eba7178a4e5726ffd6fcb61934bcf318239a1a57bd604557", "witness_edges": [{"source": "gateway", "target": "engine", "capacity": 1.0}], "previous_state": "normal"}
ruvector.stored_integrity_events	{"id": 6, "key_id": 1, "message": "\\\\x7b226964223a20362c20226b65795f6964223a20312c20226d65746164617461223a207b22726f6c65223a2022706f737467726573222c2022726561736f6e223a2022746865206472696c6c206973206f766572227d2c202273657175656e6365223a20342c20226e65775f7374617465223a20226e6f726d616c222c2022637265617465645f6174223a2022323032362d31322d31395430313a32333a33382e3936333633352b30303a3030222c20226576656e745f74797065223a20226f766572726964655f656e646564222c20226c616d6264615f637574223a20312c2022636f6c6c656374696f6e5f6964223a20312c202270726576696f75735f68617368223a20225c5c7832666631376565663832653433326665316639663538633962333139646137323433393435366139643765346137393738396361396635353233313564323561222c20227769746e6573735f6564676573223a205b7b22736f75726365223a202267617465776179222c2022746172676574223a2022656e67696e65222c20226361706163697479223a20312e307d5d2c202270726576696f75735f7374617465223a2022737472657373227d", "metadata": {"role": "postgres", "reason": "the drill is over"}, "sequence": 4, "new_state": "normal", "signature": "\\\\x5956114a121b8b17268d6d7f5d7621a855c8436d15efd72f15812de282944b0c9f080dfb772b1325e5cbacb0b6785072d2b90942b8866a70528fd8ce6e35600a", "created_at": "2026-12-19T01:23:38.963635+00:00", "event_type": "override_ended", "lambda_cut": 1, "collection_id": 1, "previous_hash": "\\\\x2ff17eef82e432fe1f9f58c9b319da72439456a9d7e4a79789ca9f552315d25a", "witness_edges": [{"source": "gateway", "target": "engine", "capacity": 1.0}], "previous_state": "stress"}
ruvector.stored_integrity_events	{"id": 7, "key_id": 1, "message": "\\\\x7b226964223a20372c20226b65795f6964223a20312c20226d65746164617461223a207b2272656d656479223a2022636f6d70616374222c202270726f626c656d223a2022667261676d656e746174696f6e222c20226f7574636f6d655f6964223a20317d2c202273657175656e6365223a20352c20226e65775f7374617465223a206e756c6c2c2022637265617465645f6174223a2022323032362d31322d31395430313a32333a33382e3938393538312b30303a3030222c20226576656e745f74797065223a20226865616c696e67222c20226c616d6264615f637574223a20302e312c2022636f6c6c656374696f6e5f6964223a20312c202270726576696f75735f68617368223a20225c5c7832386436613931356331393437363062333930643634333730363639643236356538363463616536363963346362306239623738346338626634323139323465222c20227769746e6573735f6564676573223a205b7b22736f75726365223a202267617465776179222c2022746172676574223a2022656e67696e65222c20226361706163697479223a20312e307d5d2c202270726576696f75735f7374617465223a206e756c6c7d", "metadata": {"remedy": "compact", "problem": "fragmentation", "outcome_id": 1}, "sequence": 5, "new_state": null, "signature": "\\\\x92973406ef8e7a0db9c6aa75722c1062dd1e0edb1d8ab19e1deab8198eac26bdcd7344b32d06594acda77c0c37d6ba991441aea20bedac26674b500efac7700f", "created_at": "2026-12-19T01:23:38.989581+00:00", "event_type": "healing", "lambda_cut": 0.1, "collection_id": 1, "previous_hash": "\\\\x28d6a915c194760b390d64370669d265e864cae669c4cb0b9b784c8bf421924e", "witness_edges": [{"source": "gateway", "target": "engine", "capacity": 1.0}], "previous_state": null}
ruvector.stored_integrity_events	{"id": 3, "key_id": null, "message": "\\\\x7b226964223a20332c20226b65795f6964223a206e756c6c2c20226d65746164617461223a207b226e616d65223a2022756e7369676e6564222c2022706f6c696379223a207b7d7d2c202273657175656e6365223a20312c20226e65775f7374617465223a206e756c6c2c2022637265617465645f6174223a2022323032362d31322d31395430313a32333a33382e3835343039342b30303a3030222c20226576656e745f74797065223a2022706f6c6963795f6368616e6765222c20226c616d6264615f637574223a206e756c6c2c2022636f6c6c656374696f6e5f6964223a20332c202270726576696f75735f68617368223a206e756c6c2c20227769746e6573735f6564676573223a205b5d2c202270726576696f75735f7374617465223a206e756c6c7d", "metadata": {"name": "unsigned", "policy": {}}, "sequence": 1, "new_state": null, "signature": null, "created_at": "2026-12-19T01:23:38.854094+00:00", "event_type": "policy_change", "lambda_cut": null, "collection_id": 3, "previous_hash": null, "witness_edges": [], "previous_state": null}
ruvector.stored_healing_outcomes	{"id": 1, "remedy": "compact", "undone": false, "problem": "fragmentation", "success": true, "in_force": false, "started_at": "2026-12-19T01:23:38.988509+00:00", "finished_at": "2026-12-19T01:23:38.991548+00:00", "lambda_after": 1, "collection_id": 1, "lambda_before": 0.1}
ruvector.stored_training_interactions	{"id": 1, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[1]", "[3]", "[67]", "[13]"], "query_vector": "[-7,16,-2,-20,3,-15]", "selected_key": "[3]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 2, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[2]", "[60]", "[115]", "[108]"], "query_vector": "[-2,15,-9,8,-16,1]", "selected_key": "[115]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 3, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[3]", "[1]", "[67]", "[13]"], "query_vector": "[-5,18,0,-18,5,-13]", "selected_key": "[3]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 4, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[4]", "[56]", "[45]", "[75]"], "query_vector": "[-16,-16,-16,0,0,0]", "selected_key": "[56]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 5, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[5]", "[67]", "[13]", "[3]"], "query_vector": "[-19,11,0,-11,19,-17]", "selected_key": "[13]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 6, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[6]", "[57]", "[69]", "[14]"], "query_vector": "[-5,-15,-9,-19,12,2]", "selected_key": "[6]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 7, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[7]", "[47]", "[116]", "[28]"], "query_vector": "[1,20,-18,1,4,7]", "selected_key": "[47]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 8, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[8]", "[31]", "[72]", "[63]"], "query_vector": "[15,2,5,8,-5,-2]", "selected_key": "[72]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 9, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[9]", "[20]", "[29]", "[36]"], "query_vector": "[-20,4,3,2,-15,-16]", "selected_key": "[9]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 10, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[10]", "[23]", "[67]", "[3]"], "query_vector": "[3,10,17,-17,15,-19]", "selected_key": "[23]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 11, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[11]", "[49]", "[68]", "[25]"], "query_vector": "[-7,20,6,-8,19,5]", "selected_key": "[68]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 12, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[12]", "[21]", "[64]", "[39]"], "query_vector": "[16,-7,11,-12,6,-17]", "selected_key": "[12]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 13, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[13]", "[1]", "[67]", "[3]"], "query_vector": "[-10,11,-9,-13,8,-12]", "selected_key": "[1]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 14, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[14]", "[83]", "[90]", "[68]"], "query_vector": "[-3,-8,3,-2,9,4]", "selected_key": "[90]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 15, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[15]", "[100]", "[16]", "[109]"], "query_vector": "[-4,-7,15,12,-7,-10]", "selected_key": "[15]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 16, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[16]", "[15]", "[100]", "[29]"], "query_vector": "[-13,-18,18,13,-8,-13]", "selected_key": "[15]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 17, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[17]", "[47]", "[61]", "[94]"], "query_vector": "[11,16,-20,-15,-10,-5]", "selected_key": "[61]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 18, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[18]", "[40]", "[27]", "[100]"], "query_vector": "[2,-12,15,1,3,-11]", "selected_key": "[18]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 19, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[19]", "[116]", "[28]", "[103]"], "query_vector": "[10,5,-16,4,-1,19]", "selected_key": "[116]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 20, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[20]", "[36]", "[55]", "[71]"], "query_vector": "[-15,10,10,10,-6,-6]", "selected_key": "[55]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 21, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[21]", "[12]", "[64]", "[81]"], "query_vector": "[18,-6,11,-13,4,-20]", "selected_key": "[21]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 22, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[22]", "[111]", "[34]", "[77]"], "query_vector": "[18,-18,-13,-8,13,18]", "selected_key": "[111]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 23, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[23]", "[36]", "[49]", "[20]"], "query_vector": "[-6,15,20,0,5,-15]", "selected_key": "[49]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 24, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[24]", "[93]", "[72]", "[42]"], "query_vector": "[19,11,3,-5,12,4]", "selected_key": "[24]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 25, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[25]", "[117]", "[68]", "[90]"], "query_vector": "[-5,11,-14,2,18,9]", "selected_key": "[117]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 26, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[26]", "[112]", "[91]", "[98]"], "query_vector": "[4,15,1,12,-2,9]", "selected_key": "[91]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 27, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[27]", "[18]", "[15]", "[100]"], "query_vector": "[5,-18,16,9,2,-5]", "selected_key": "[27]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 28, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[28]", "[116]", "[47]", "[117]"], "query_vector": "[-2,10,-19,-7,5,17]", "selected_key": "[116]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 29, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[29]", "[75]", "[9]", "[74]"], "query_vector": "[-17,-15,3,5,-18,-16]", "selected_key": "[9]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 30, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[30]", "[74]", "[66]", "[84]"], "query_vector": "[1,-20,0,20,-17,3]", "selected_key": "[30]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 31, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[31]", "[99]", "[8]", "[64]"], "query_vector": "[11,4,13,6,-1,-8]", "selected_key": "[99]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 32, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[32]", "[76]", "[37]", "[41]"], "query_vector": "[-12,7,1,20,14,8]", "selected_key": "[37]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 33, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[33]", "[104]", "[48]", "[115]"], "query_vector": "[-18,14,5,-4,-13,19]", "selected_key": "[33]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 34, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[34]", "[38]", "[95]", "[22]"], "query_vector": "[9,-16,-16,0,0,16]", "selected_key": "[38]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 35, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[35]", "[57]", "[52]", "[42]"], "query_vector": "[3,-1,-5,-9,-13,8]", "selected_key": "[52]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 36, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[36]", "[20]", "[23]", "[55]"], "query_vector": "[-11,18,6,10,-2,-14]", "selected_key": "[36]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 37, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[37]", "[98]", "[32]", "[119]"], "query_vector": "[-8,0,8,16,8,16]", "selected_key": "[98]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 38, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[38]", "[95]", "[34]", "[65]"], "query_vector": "[3,-14,-15,9,-8,16]", "selected_key": "[34]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 39, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[39]", "[81]", "[12]", "[54]"], "query_vector": "[6,-8,3,-11,16,-14]", "selected_key": "[39]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 40, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[40]", "[18]", "[81]", "[100]"], "query_vector": "[1,-14,12,-3,-2,-17]", "selected_key": "[18]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 41, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[41]", "[68]", "[32]", "[90]"], "query_vector": "[-12,0,-4,8,20,16]", "selected_key": "[32]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 42, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[42]", "[57]", "[61]", "[64]"], "query_vector": "[8,2,-4,-10,0,-6]", "selected_key": "[42]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 43, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[43]", "[27]", "[18]", "[54]"], "query_vector": "[20,-17,12,16,20,-17]", "selected_key": "[27]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 44, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[44]", "[40]", "[18]", "[100]"], "query_vector": "[-17,-7,19,-12,-2,-17]", "selected_key": "[18]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 45, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[45]", "[97]", "[57]", "[101]"], "query_vector": "[-5,-18,-15,-12,-9,-6]", "selected_key": "[45]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 46, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[46]", "[85]", "[117]", "[58]"], "query_vector": "[-17,16,-17,16,8,16]", "selected_key": "[85]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 47, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[47]", "[116]", "[94]", "[28]"], "query_vector": "[4,13,-19,-10,-1,8]", "selected_key": "[94]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 48, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[48]", "[104]", "[33]", "[88]"], "query_vector": "[-8,14,11,-8,-11,11]", "selected_key": "[48]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 49, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[49]", "[11]", "[23]", "[55]"], "query_vector": "[-3,19,16,-3,19,0]", "selected_key": "[11]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 50, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[50]", "[103]", "[83]", "[19]"], "query_vector": "[10,3,-20,14,7,0]", "selected_key": "[83]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 51, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[51]", "[80]", "[107]", "[114]"], "query_vector": "[15,16,17,-7,-6,-5]", "selected_key": "[51]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 52, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[52]", "[35]", "[110]", "[96]"], "query_vector": "[12,-8,-12,-16,-20,17]", "selected_key": "[35]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 53, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[53]", "[74]", "[30]", "[119]"], "query_vector": "[-15,-12,-9,19,-19,9]", "selected_key": "[30]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 54, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[54]", "[81]", "[39]", "[57]"], "query_vector": "[7,-12,-6,0,6,-13]", "selected_key": "[54]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 55, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[55]", "[20]", "[36]", "[115]"], "query_vector": "[-20,17,13,9,5,1]", "selected_key": "[20]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 56, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[56]", "[4]", "[75]", "[45]"], "query_vector": "[-14,-16,-18,5,3,-15]", "selected_key": "[75]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 57, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[57]", "[42]", "[61]", "[35]"], "query_vector": "[0,-4,-8,-12,0,-4]", "selected_key": "[57]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 58, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[58]", "[108]", "[115]", "[46]"], "query_vector": "[-10,12,-7,15,-4,18]", "selected_key": "[108]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 59, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[59]", "[66]", "[63]", "[8]"], "query_vector": "[13,-9,10,13,-9,10]", "selected_key": "[63]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 60, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[60]", "[89]", "[2]", "[108]"], "query_vector": "[3,15,-14,14,-15,13]", "selected_key": "[60]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 61, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[61]", "[42]", "[57]", "[64]"], "query_vector": "[10,2,-6,-14,-6,-14]", "selected_key": "[42]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 62, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[62]", "[86]", "[88]", "[119]"], "query_vector": "[-16,-7,18,2,-14,11]", "selected_key": "[88]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 63, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[63]", "[8]", "[31]", "[59]"], "query_vector": "[16,4,17,5,-7,6]", "selected_key": "[63]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 64, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[64]", "[31]", "[99]", "[12]"], "query_vector": "[15,3,7,-5,-1,-13]", "selected_key": "[31]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 65, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[65]", "[38]", "[84]", "[66]"], "query_vector": "[6,-19,-3,13,-12,20]", "selected_key": "[84]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 66, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[66]", "[59]", "[84]", "[30]"], "query_vector": "[14,-12,3,18,-8,7]", "selected_key": "[66]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 67, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[67]", "[1]", "[3]", "[5]"], "query_vector": "[-11,15,0,-15,11,-20]", "selected_key": "[1]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 68, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[68]", "[90]", "[83]", "[25]"], "query_vector": "[-3,5,-3,5,13,5]", "selected_key": "[83]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 69, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[69]", "[77]", "[28]", "[116]"], "query_vector": "[-3,-1,-15,-13,14,16]", "selected_key": "[69]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 70, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[70]", "[101]", "[105]", "[45]"], "query_vector": "[-11,-3,-11,-19,-11,-19]", "selected_key": "[101]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 71, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[71]", "[74]", "[78]", "[15]"], "query_vector": "[-11,-1,9,19,-12,-2]", "selected_key": "[78]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 72, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[72]", "[8]", "[112]", "[31]"], "query_vector": "[6,5,4,3,2,1]", "selected_key": "[72]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 73, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[73]", "[93]", "[79]", "[112]"], "query_vector": "[15,15,15,15,15,15]", "selected_key": "[93]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 74, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[74]", "[71]", "[30]", "[53]"], "query_vector": "[-9,-12,1,14,-14,-1]", "selected_key": "[30]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 75, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[75]", "[29]", "[4]", "[74]"], "query_vector": "[-16,-19,3,0,-3,-6]", "selected_key": "[75]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 76, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[76]", "[32]", "[90]", "[83]"], "query_vector": "[-15,3,-4,14,7,0]", "selected_key": "[32]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 77, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[77]", "[69]", "[28]", "[116]"], "query_vector": "[3,4,-11,-10,16,17]", "selected_key": "[28]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 78, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[78]", "[119]", "[71]", "[98]"], "query_vector": "[-12,-7,14,19,-1,4]", "selected_key": "[78]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 79, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[79]", "[37]", "[98]", "[112]"], "query_vector": "[6,2,14,10,6,18]", "selected_key": "[37]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 80, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[80]", "[51]", "[107]", "[114]"], "query_vector": "[16,15,14,-12,-13,2]", "selected_key": "[107]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 81, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[81]", "[39]", "[40]", "[54]"], "query_vector": "[2,-9,5,-6,8,-19]", "selected_key": "[81]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 82, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[82]", "[105]", "[107]", "[114]"], "query_vector": "[-4,12,12,-13,-13,-13]", "selected_key": "[105]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 83, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[83]", "[90]", "[68]", "[14]"], "query_vector": "[-2,-4,-6,8,6,4]", "selected_key": "[68]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 84, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[84]", "[66]", "[65]", "[30]"], "query_vector": "[17,-16,-8,16,-17,7]", "selected_key": "[84]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 85, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[85]", "[108]", "[46]", "[7]"], "query_vector": "[-13,17,-19,11,0,5]", "selected_key": "[108]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 86, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[86]", "[88]", "[62]", "[102]"], "query_vector": "[-10,-12,11,-7,-9,14]", "selected_key": "[62]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 87, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[87]", "[113]", "[78]", "[37]"], "query_vector": "[1,-12,16,19,6,9]", "selected_key": "[87]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 88, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[88]", "[86]", "[62]", "[14]"], "query_vector": "[-12,-8,12,-9,-5,15]", "selected_key": "[86]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 89, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[89]", "[60]", "[2]", "[91]"], "query_vector": "[8,16,-17,16,-17,16]", "selected_key": "[2]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 90, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[90]", "[68]", "[83]", "[14]"], "query_vector": "[-5,3,-5,3,11,3]", "selected_key": "[90]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 91, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[91]", "[26]", "[112]", "[60]"], "query_vector": "[15,19,-2,18,-3,17]", "selected_key": "[26]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 92, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[92]", "[109]", "[99]", "[31]"], "query_vector": "[11,14,17,20,-18,-15]", "selected_key": "[99]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 93, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[93]", "[73]", "[72]", "[24]"], "query_vector": "[15,13,11,9,7,5]", "selected_key": "[93]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 94, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[94]", "[47]", "[116]", "[28]"], "query_vector": "[11,16,-20,-15,6,11]", "selected_key": "[47]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 95, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[95]", "[38]", "[34]", "[65]"], "query_vector": "[-1,-18,-19,5,-12,12]", "selected_key": "[34]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 96, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[96]", "[103]", "[110]", "[52]"], "query_vector": "[20,-7,-18,-4,-15,-1]", "selected_key": "[96]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 97, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[97]", "[45]", "[105]", "[75]"], "query_vector": "[-8,-17,-1,-10,-19,-3]", "selected_key": "[45]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 98, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[98]", "[112]", "[37]", "[72]"], "query_vector": "[-3,2,7,12,1,6]", "selected_key": "[37]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 99, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[99]", "[31]", "[64]", "[109]"], "query_vector": "[10,0,15,5,-5,-15]", "selected_key": "[99]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 100, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[100]", "[40]", "[15]", "[18]"], "query_vector": "[-1,-14,14,1,-12,-9]", "selected_key": "[40]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 101, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[101]", "[70]", "[45]", "[4]"], "query_vector": "[-20,-8,-12,-16,-4,-8]", "selected_key": "[45]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 102, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[102]", "[86]", "[59]", "[88]"], "query_vector": "[10,-14,19,-5,-13,20]", "selected_key": "[102]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 103, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[103]", "[50]", "[96]", "[19]"], "query_vector": "[16,0,-16,9,-7,2]", "selected_key": "[50]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 104, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[104]", "[48]", "[33]", "[115]"], "query_vector": "[-11,18,6,-6,-18,11]", "selected_key": "[33]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 105, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[105]", "[82]", "[70]", "[61]"], "query_vector": "[-5,-1,3,-18,-14,-10]", "selected_key": "[105]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 106, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[106]", "[110]", "[61]", "[96]"], "query_vector": "[18,-16,-9,-18,-11,-20]", "selected_key": "[110]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 107, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[107]", "[51]", "[80]", "[82]"], "query_vector": "[8,14,20,-15,-9,-3]", "selected_key": "[80]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 108, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[108]", "[85]", "[58]", "[60]"], "query_vector": "[-10,7,-17,16,-8,9]", "selected_key": "[108]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 109, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[109]", "[15]", "[31]", "[99]"], "query_vector": "[5,4,19,18,-8,-9]", "selected_key": "[15]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 110, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[110]", "[45]", "[106]", "[96]"], "query_vector": "[12,-20,-11,-18,-9,0]", "selected_key": "[106]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 111, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[111]", "[22]", "[34]", "[14]"], "query_vector": "[11,-15,0,-10,5,20]", "selected_key": "[111]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 112, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[112]", "[26]", "[98]", "[72]"], "query_vector": "[2,10,2,10,2,10]", "selected_key": "[26]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 113, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[113]", "[87]", "[27]", "[78]"], "query_vector": "[1,-18,20,17,14,11]", "selected_key": "[27]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 114, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[114]", "[51]", "[107]", "[80]"], "query_vector": "[17,15,13,-14,-16,-18]", "selected_key": "[114]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 115, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[115]", "[58]", "[20]", "[76]"], "query_vector": "[-16,11,-3,8,-6,5]", "selected_key": "[58]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 116, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[116]", "[28]", "[47]", "[7]"], "query_vector": "[0,11,-19,-8,3,14]", "selected_key": "[47]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 117, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[117]", "[25]", "[28]", "[46]"], "query_vector": "[-8,15,-19,4,11,18]", "selected_key": "[117]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_training_interactions	{"id": 118, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[118]", "[14]", "[6]", "[88]"], "query_vector": "[-8,-18,13,-13,18,8]", "selected_key": "[14]", "collection_id": 1, "feedback_score": 1, "selected_position": 2}
ruvector.stored_training_interactions	{"id": 119, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[119]", "[78]", "[37]", "[98]"], "query_vector": "[-16,-6,4,14,-1,9]", "selected_key": "[37]", "collection_id": 1, "feedback_score": 1, "selected_position": 3}
ruvector.stored_training_interactions	{"id": 120, "created_at": "2026-12-19T01:23:39.02397+00:00", "result_keys": ["[120]", "[42]", "[61]", "[54]"], "query_vector": "[9,10,-14,3,4,-20]", "selected_key": "[120]", "collection_id": 1, "feedback_score": 1, "selected_position": 1}
ruvector.stored_gnn_models	{"id": 2, "error": null, "config": {"candidates": 10, "hidden_size": 4}, "epochs": 3, "status": "trained", "metrics": {"mrr": 0.5529197080291972, "baseline_mrr": 0.5529197080291972, "significance": 0.3109137915430948, "baseline_loss": 1.1170312762260437, "reached_time_limit": false, "validation_samples": 24, "beats_distance_order": false}, "is_active": false, "created_at": "2026-12-19T01:23:39.255474+00:00", "max_epochs": 3, "model_data": "\\\\x52474e4e0100000002000000060000000600000004000000050000000a000000000000009a99193e00000000cdccccbd0000003f6666a63e1111513f222292bfefee4e3fd62dfcbb130be5bb334245bb49bba5bd5cdfda3c1f3baa3cec0166bac183933def1cc63c0c14493ba400003d3202023c83cccabc048a9dbc9273863d8559c0bb80a05c3b58b637bd28453a3d63408abcc5d22d3d23d5b53b203c1abbc24f6f3d575f16bbd8a5d13c3da41d3c18ecdcbcb43aa5bde3bd523b65396d3df269cb3b8afca0bbc0b598bc84d1863b6e1c7ebd1c74743e4979263e2c54cb3d6672e3be1b9edfbe072c96be9548613e345624be184b6dbbc6cb383ebf6e383e5de756beb4389abe2c1faa3e6266863e8af5c2be3d79a03efd9542ba66e883beef6f9f3b19e9eabb82aa0fbe27707d3c12dc98be6fc58139ac0282b979fd81b9e3ec8139874011be30986fbd5cf37abeedf44f3e64306e3e07ad783e0bae94be821596bc21370d3e27b69fbec70d803e8863d33daf0b153ef6fcadbd555297be7976093c6d6c993df3e9b2bd737b8cbdbf64023e2dc256beceb8babc53737b3d1859d7bcd9ae9fbececb39bcb7c636bdf23808beeef187be81f2e5bd181b77be4b7cb8bde49a5a3ef590983c45bf9cbed7a3933e65ba41bea1adedbdefeb963c3f7c8e3ecc4e533db694263cd563a7bd0b6018be3d5a16bdf827b03d45eb23bcf6bc883e3a1cba3d4f1f593d06c0cdbb169442be672642be4cd313bc6de67a3e5d678a3eb8cc18beafaefcbc954e2c3dd84540bea36e97be4e510d3e348ab03dacb949bcc36a993d447e93be2e3a70bddf10293eb54f84bed7ae093e80328bbe1cfc91be34d552be9378613eb09e733d9adb823e07ff963e0f7aa0be12bc8f3d80d0b03877924cbd24b1203e62e32cbe5f40233c22958b3b5902b7bc9c3608bdecd46ebe2df05f3db190d83df47a3fbd79537abc4e80ac3cd8e51fbeb1d8873ec1f820be05a8f73dc579b33ded388b3e4b81983e2ad03e3e94f8073e47c3a0bd2d985dbc242e9fbd5113af3dad51d13d1edea33e4ae9a9bdc9f5323e7d8d6cbe1dbd3d3d7c5f32be82010fbe2f17053ee2d04b3ef8b9163ec67781bd375847be9a6c70be4c5456bd1c9152bef6f0b4bca86cd6bdff34093e36b1a1be0db5bbbc179a34bdc90c713ec7558d3d6cc5e1bd3569d43dfd0193be1bc84b3dd6584d3ef5178b3e251f953e8ce8243e97cb8dbe27bd77bd7a664d3e69aeb8bd0009f5bd48c8b93d1fb5b53d83b8083ea3e1a33e4cad02bd724139bc0626843e6acc9f3eec1f86bde0843ebee6bc553ec1fa7a3ea784553e23bd77bed0466f3e567186be2744f63d00e725be44cfe63dafd981bebda2063e87f6a2be636c85bea3618e3e139d57bc7f9148be4ce6afbda04b8b3e45d43e3eed682bbefaf10d3e737193bec5eaa1bb22afe23d442a9ebd2be22abe2f01133e4b853bbed824043ed467093adf8748be467d3d3eb59f903e9b35d6bd3f86683e9c5ea23e1067acbdcb77bf3decd888beeee5253ed78d67bee9945bbc65d49e3dd36ca43e9a5c4c3e0c25dd3db2d4873e2d347c3e3aed37bd1b1c8a3d7ab3833e07e649bea5e5a43e65cb333ebf0ea43ea411193e5d5196bc24fe29bd748376bd85ff963ec362813ef50ac1bdca392d3e6ad4233e28ea6239b4b981bc9a4095bec0cd823edfcd3d3e534ba33cc605843c952a8abdf52cd0bd845275be5d980f3e6f553dbdfa71933ee6b71fbe5652c6398bf4a33ea0159d3ddf8123be6ba7a03e9e067cbdf629ff3d0bbbd93cbbc4313ef32466be04b8073ef1ca033e74532cbb0b3419be0812c33b3a7767be9387abbd0c5018beef818bbefb97d53a7c97a2bee3a9163e9789243ee98b6cbdd544023dc85f5f3e48a8e5bd3504d13d47caa43e78f987bd529b283d14bb4cbec3905bbe367044bc201640be3b04a3beb17dadbdd79cee3df99f9b3e6b568dbce681843ed1d830bdd13fc23dce29843df9d2ccbdfdcbf6bda5148abe722adabd5d0ec03c1df1b4bce6eb373e09c8373ebd329c3eddef62be8ae51e3edd6eb3bc6931dfbdc3235b3d4053afbcfbc8843e07b888bec68deebd6b3d143d08df3e3e7b54053e3881003e2d1f0f3ed195033d71237e3e487dc2bd5932bb3c5a43993d49c3993eddb63ebd76631d3dbbe59f3c57a51bbe7a9f1b3e57bea2be75f5423e1e0d653e029981be9319993dc820533e539a30be2738983eced787be251d75be9774e4bde11d84be517a2d3e575bf93d14a58abd4aef83beefafa33e34f238be38c1033eb0b65fbc1c1734be617f9abcd55ff73b98dca33e47baa83d7cb9333e7f2366be984f4c3e7f404dbe510332bed8490cbe460fdd3d2725713e9f388b3d8753623eae6be7bcabc8683ec6a298beeffd0dbe2c3ca0beea66353d2e24a13c41c91e3e71f349bd82bd8dbe5f7e8c3eee1487bdab1e68bc4756833ee7a1e7bc4dc42dbd3db834be4380293cec89463de3e88bbe2b63d2bddb6808be8302423ed2264f3e4166a73d8dade03d02462dbe712f573eaa4e993ea71f89bdcf063fbeecf83cba1cffac3dfe7886bb3aefc23c577e9bbe237fab3d41c8cf3dd2e394be78e9fabd6ab1813920ee8139f401823905ff8139110682b9ed5081396e9f81b97cf681394a0182b91201823988ad8139d6e781b968d2803958f5813916ec8139fbff81b929c93b3cfd3affbdd5f1353ecf61bf3c4863fbbdf16c5d3dc62e97be59d9cebbf447913cc78231be4363243e3886e83d83eddebc808c35be1d644cbb9e0e36be27d2ea3ceab83fbd62528a3e7615a93c249a5ebed30962be85635cbe0c9b6a3db03d113ded0e7e3d6154d63dc6eb35be3ad9a33d2b17833e0964fc3becd6913ef576b03dd17adebde88a92be4ae6973e3aa58b3da09b1ebe3c4a60bd2a4f2ebc895c5e3ef70b84be64561bbe7cb4813dc778073ebb3efebd38ff27bd00b9d93d01a5b43d5172d63d46578b3ee9f1f43dfadf23beb316953e6cd0873dddcd9a3eac5c243bf6be983d4c80063daceee93cdb3630be294947bef30796becd96523d9e00583c771e60bd13b4aebd4d27d8bd6aa3cd3de388cfbc7f6b813c0ac04bbea3eb31bec2d67d3e2ae98d3e4594293eca17e1bbe71b183d01d370bec2b369be8ee4203e5e91053e4b8c843d9750843c92167b3ce17d883e8175c93d36538ebef14b80beffc2c93dee76433eaf9d243ec56a123d867166bed2ca913e44d5803dbab1f73a6e9a31be2eccdd3de1bc8b3e6e035fbe8280923e14122bbe28819cbd7cac5fbe4ecd973ec6149cbee82c80be9df19dbca6f1893e43b0c93d2c45a4bde23887bedba4693d6e069abe1a3557bd98007a3ed1a449be665ad6bd9528933e551b87bd2dbd8bbec53777be2c76923ad5d959bc847971be1b49963dc414103d68332ebe92a1fb3d30b21c3e652590be3a9fa0bdaad79cbdf3e2723e26c37dbebae0bc3d12cb963e954c8a3ed2ef733e54041bbc22b8533d636b2f3ea335e43c4defac3dbb08743e280684beab9a9a3e9a650cbe81ae7abe07ae3d3edd0d8cbe9a71873ee61457bdaa298abe7a4a213ed1d6c23d157cdbbd1e0eb3bdb2571ebe265b8cbe417f22bebca4713ec661993c1529c93df6531cbe54f06fbec6b427bd949b293e9f38e9bdae45913e21afacbd7ef859bea0569b3ed4ad33be3528213e6f15783ec54234be9bdd9bbde07b2bbebf86febbc6665f3e47e9253eec803a3cca25833e3b0c42beb2b1903e637d38be436a5abeee0f653ed0cb533e74d28f3db8f6a73d44794b3ec6901fbed6db653e67dfb9bde67f233d8bb97d3e0c90973ebbe7f93b2683013c5d58283e79824bbee64324be4cf20c3ed56d7dbea7674e3e463b6ebee24973be6ba0e73d39681a3da9d6973ec42753bb741e053e47e4113ed26c7c3ea17f933c44fa9b3ef3a6833e95262d3ea5b2c83d5d7046be6117183e0b7f89be48dc65be9db0dfbc9c22eabd0e76443efa5197bc1e84a73db2978e3ebe44ccbd2b70f63cdb7f54bd4f9d913e38fd32bd67eb55bee827173d40ea34bdf21c9a3eacd5493ef3b68a3e25a12cbe20c71f3e5b6c653e36ae633d6a70603ea87884bed28fd83c5708923ddf7d66bee10c69be5475473dc82e00bee96351be276b13be581d813d1d9325bc2a9b0c3ebcb39abe3153363c6ea9c7bd9bd3703e2dc5813ec7308c3e48691ebe135b9c3c84207ebed6d89a3ea61b023e99e3c0bd094f9abe311fccbc6fabeb3d9fdc3f3ddc3939bcb4505d3e5c8958be48c6133ecf6f343b8d019bbd46d98dbec10f96bce36c6abd8d2c13be9bb7f1bd97418ebd4ef06d3ce3b0393d7367613edc35303e9b63aa3db86a623dfa1cc43d53f53d3ed82a7ebed78f693ec2ed6abdb365683ea45f78be80de3fbd559c543eb77b86beefd23cbed49b803e5fca2fbedb3d8e3e7fa67e3ec2efe83d0f076bbe80441a3d920e5e3e0f360d3dc0974f3e6755963eec997c3e95ca193e761845bee776bfbc71f2bf3ddad141be48a583be97437ebe53711ebeeccc8d3cca0959be30ca5e3c7802883e9e00833e90f3253deb88bdbd979e95bdc676523ee0c588ba1cbf993efea6963eafc2dfbc32760fbecf8500beca8938bec2b50f3ed626893c158e1dbd153f8bbe7891b2bc3bbcb73cc3df10be58801a3ee363543d9569963da5e2513e41d265bed3b1ce3d485484bee3efa73ca04c2dbe7183d8bd29aa863d449338be3c5e3dbe4c4f643db211d2bd57888c3ef0e2513e2581bb3d7701503e9d95b23c6fd1d6bc80e103be14f38e3e023364beaba84f3bc93509be1dda813d405aca3935997c3dd07f603d28155fbef95b893d91546dbeb9022fbe6013263e93fc9b3ef05aecbc3778debda43c3d3ead1addbdfd181bbebf3c293eb6cf63be7de2743d8f68203ee67c473d6bd48abe557e0ebe8869113e460f29be016f8c3e360f963e2ca6523dfd32d73dd268e9bdfa0be03d48b530bd4dd83dbec3e298be195a9c3ef9d3b83dab3da03db3682dbeefab6c3e4cbd043e63b1123e271c72bd6850643e2546003e35cd953eaf6d50bce631353ebd1ff63d96a0c1bd9974bd3d4999513e19521c3e01fe60bee31797beee7c90bda9dc053e4b02443e9ff0c23da388903dccb0853dac2f13be6b8432bed8bc56be643f06bdb8882fbe9abc1ebe683a303e7e40e23d71be823ed874593e9ad27fbe131a8e3e318193bdd57f11be1f45ea3dcd17803e9cdb193c6bfe30bd0a0923be843bf2bde47a283ee18905bdd848c5bc6a73163e6124a53d9d161abef81308be85a189bd145f0ebdd1a6913ec39e00bcafe2973cbb68473ebd6140be6af45cbeac6139be7ff406bea1c17cbc5ce63b3d567c08be78fa68be0e695bbb88e2f13d652f30bd9bb6e2bd2d7f323e89c713be63c447bdc353c8bde762a73ddd92073e7640543e2f4f693efccde1bd793b8f3eee8c043e1243bd3d407e943c6767ed3dfc12033ed40f8d3e3480663e85cf6dbe97cc90be7de27cbe8e1de7bccdd7083e22c098bd7301f1bd68e55ebe1bc42dbe448441be0396afbd48ca15be53e2ec3d517c923d5166a33d0c5e813e3cc621bd7af981b9c80182392eff81b934fe813946fa81b9c8ee81391af38139004b813905e181b9c9c481b98ef281b93d05823910ab81396df1813948f981b9ae56803951550dbab0990d3a46231e3a499437baae2c913afe30263ad2d1653a39a9383a5841223a3dfa213a9d3e91ba336189bad2221d3a804619ba897b333a691e16bab3dd1ebab34587ba9ae488ba613623baf1551b3a3c8b7eba43a2233accd114bacd0713ba389d913af6618f3a66e61d3a56d9a0c810b18f2d922227d42c4032ccfccc022ba3660bc0a873175780c9dd92", "model_name": "items graphsage 2026-12-19 01:23:39", "model_type": "graphsage", "finished_at": "2026-12-19T01:23:39.302289+00:00", "trainer_pid": 16541, "collection_id": 1, "validation_loss": 1.1168085038661957, "training_samples": 120, "server_started_at": "2026-12-19T01:23:37.246125+00:00", "last_interaction_id": 120}
ruvector.stored_gnn_models	{"id": 1, "error": null, "config": {"candidates": 10, "hidden_size": 4}, "epochs": 3, "status": "trained", "metrics": {"mrr": 0.5529197080291972, "baseline_mrr": 0.5529197080291972, "significance": 0, "baseline_loss": 1.1170312762260437, "reached_time_limit": false, "validation_samples": 24, "beats_distance_order": false}, "is_active": true, "created_at": "2026-12-19T01:23:39.192116+00:00", "max_epochs": 3, "model_data": "\\\\x52474e4e0100000001000000060000000600000004000000050000000a000000000000009a99193e00000000cdccccbd0000003f6666a63e1111513f222292bfefee4e3fd62dfcbb130be5bb334245bb49bba5bd5cdfda3c1f3baa3cec0166bac183933def1cc63c0c14493ba400003d3202023c83cccabc048a9dbc9273863d8559c0bb80a05c3b58b637bd28453a3d63408abcc5d22d3d23d5b53b203c1abbc24f6f3d575f16bbd8a5d13c3da41d3c18ecdcbcb43aa5bde3bd523b65396d3df269cb3b8afca0bbc0b598bc84d1863b6e1c7ebd9c78743e9c67263e1010cc3da092e3be3dbddfbe3c3696bea047613ee64324be00495dbb7841393ed462383ea06557be26859abe2670aa3e30ad863e944dc3be78c7a03e00f281ba7c2e84be807b973b804cf3bb7e1410be40a7793c212899be00000000000000000000000000000000a6aa11beb8e070bde27b7bbe0cef4f3e48b56e3e2cb3783ee9f894be904898bc68a00d3e2704a0be3452803ea021d43d2677153e94b0aebdf29d97bee0ae0d3cf016993d009fb3bd94258dbdce48023e3dbe56be10f4bcbca0b67a3dc09ed9bccfbb9fbe80113ebc00f835bdbb1e08be213988be06b6e6bd7da277beaa2eb8bd2c195b3e00c59a3c5acb9cbe68ee933ea13242be7e71edbd801f993c50c58e3ea886523de0d42a3c1811a8bd36cc18be388917bd2cdcb03de00820bc5ac3883e8cd3b93de058583d001dd6bb860c43bea01c42bea05010bcd0ec7a3e606e8a3e28b718be60fdfebcb0652d3d443c40be397997be96380d3e643ab03d80e245bcc815993dacc893bec08271bd1c00293edb5484be6496093ed8398bbefa4592be76d052bef077613e70e6723d3a21833e6c4a973e08c8a0be48658f3d003cae3920cb4dbdfa9f203e1cd42cbea0641f3c40de933b2020b9bc005a07bdcd596fbe3032613d8c4cd83dc0ae40bd608e76bce0a9aa3c3a5420bea2df873e84e620be146ef73de42ab33d12408b3e348c983e80473f3e4cdf073efc72a1bda0e561bc86d99ebd38c3ae3d9410d13dfa2ca43efa9aaabdd4e7323eb6116dbe00f73e3d0bd232be42e90ebe167e053e0c4b4c3ee825173e681882bdf84f47bee6f170be389457bde50d53be101ab7bc7628d6bd161b093e9cffa1bef0e5b9bc00d135bd6810713e18008e3dda83e1bd8423d43d4b0b93bef8fd4a3d48d44d3e021f8b3e226a953e68d6243e70148ebe78ff76bddc5f4d3e2865b9bde2d0f5bd4c7fba3ddc66b53d7c20093ec430a43ed0d603bdc06435bc202b843e681aa03e48c886bd0a7a3ebea8b8553e3c017b3e7c02563ec14478bed8496f3e24b886be640cf73d445726be5c91e73d1ede81be1c0a073e7245a3bec6b285bea6698e3e60eb5bbcd98948be4696afbde6528b3ec0c93e3ec0da2bbe60d90d3ec4bb93bec03aaabb0c70e23d20d59dbdbbd12abe1c6c133ec1fb3bbe8209043e00a04a3a090249be24723d3e68e9903e94f0d5bd6c09693e4a6ca23e461aadbd5430c03d6b2089be0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000090971b3eda1359bea06e51bce442943d73189a3e8c233f3ed09dce3d3a297e3e426a6c3ea0302dbdd8ce813ddae6763e7c4e3dbebb4c9a3eb221283e5bc0993edc1a0f3e10ab8ebc482420bdc0cc67bd93858d3e5e17723e5e40b5bd0cfb213e2aa8193e0080f7b7a02e6fbc42a68bbea238753e9281313e0004973c20127b3c74dc81bd0c6cc3bd24f865be42b5063ed84032bd85318a3ee55415be00b8193a136b993eec93933db65a19be8f53963e480f6bbdc46cef3db0cbcd3c083c263e3c4857be20aafe3dac4ff73d002e12bb6ab40fbe4038bd3bf88458bece1aa1bd20df0ebed0c282be0063e63a2a2498be14da0c3e20d8193e60925cbdc015f23cba65513ea696d6bda035c43deb6f9a3e2c9e7fbdf80f1d3dc87b3fbe81d94dbe40c03bbc081e34bed9c498be46fea1bd94f9de3d2b9e913e507782bc2269783ef88d26bd286eb53d4894763da048c0bd7ea3e6bd884581befac6ccbde0b8b53c008ba7bc30ff2b3e20de2b3ed963923e4d4754be2809153ef0eda9bc0289d0bdb0274e3d6011a6bcee74783e4c2680be7aebdebd58280a3d7c81323e5440f93d1027f13d22ca053e203bf83cd6396e3e2ea8b5bd4089ad3cd40c8f3d571c903ed88a33bdc06f123dd0d5933c25fe11beb6f8113ea44a98be3455363eaabb563eb07c72be8ce58e3da479453ea02725be55aa8e3e462f7ebe63c665bea276d5bd2cae77be5c37223e1c09e93d6e4f82bd29dd76be8f67993eb5f42cbe883df73d40b14dbc5be228be009592bc0044ef3b6591993e387b9e3de810283ecc4657be14173f3e6c7240be5cf026be929c03bef07ccf3d220f623e90d9823d9e2e543ef0cfd6bceec0593e300e8fbe2ebb04be16ef95be70d32a3dc0ff943c10ef143eb02a3cbd5f9d84be6f72833e70f27dbd809055bc4638763ed002d7bc00c621bd357929bee0ec1a3c40df3a3d79e682beec8ac4bdda01ffbd46eb353ed839423ebc499c3dccecd13d268022befe45493e29af8f3e94de7fbd222033be0028e8b9a47aa23d808985bb40a5b43c3fbb91be1413a13de80dc33d298c8bbef47deabd600f403ce30200beae66363ed08fbd3cda28fbbdd8a75c3d557a97be0034d7bb6079933c20f631be1ad3243e4446e83da034e1bc210136be005b3cbb860136be000de93c40ed3ebd47998a3e504dab3c13995ebe7c0962befbe25cbe08df6b3d386b123d70537d3da80fd63d656036bef089a43d091c833ea066023c65e0913e582bb13d4e3cdfbd169492befff0973ef44a8b3dd9091fbe608e61bde09132bce6dc5e3e155284be8d411bbe4057813d465e073e1605febdc82a27bd1c79da3d545ab53de42dd63d659f8b3ee0b5f43db24f24be9f20953e0075873d67d99a3e80cf343b5068983d90aa073dc038ec3cf4a930bed64047be221296bef8d6533d0000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000000eacbb207db39439c517ff570bea7d50a4a4d01fd7acef65aa433e54677ef0033", "model_name": "items gcn 2026-12-19 01:23:39", "model_type": "gcn", "finished_at": "2026-12-19T01:23:39.240713+00:00", "trainer_pid": 16539, "collection_id": 1, "validation_loss": 1.1170312762260437, "training_samples": 120, "server_started_at": "2026-12-19T01:23:37.246125+00:00", "last_interaction_id": 120}
\.


--
-- Name: items items_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.items
    ADD CONSTRAINT items_pkey PRIMARY KEY (id);


--
-- Name: others others_pkey; Type: CONSTRAINT; Schema: public; Owner: -
--

ALTER TABLE ONLY public.others
    ADD CONSTRAINT others_pkey PRIMARY KEY (id);


--
-- Name: items_index; Type: INDEX; Schema: public; Owner: -
--

CREATE INDEX items_index ON public.items USING hnsw (embedding public.vector_l2_ops);


--
-- PostgreSQL database dump complete
--

