from support.posting import SMALL_STUDY, every_item, run, spectrum_csv


def test_jobs_are_listed_newest_first_and_filtered(api, new_project):
    project = new_project(api)
    first = run(api, params={"name": "Zelle_Ä 100%", "tags": "a,b"}, content=spectrum_csv())
    second = run(api, params={"project": project, "tag": "b", "metadata.sample": "LFP-7"}, content=spectrum_csv())
    study = api.post("/studies", json=SMALL_STUDY | {"realizations": 100_000}).json()
    api.post(f"/jobs/{study['id']}/cancel")
    expected = {
        "limit=1": [study, second, first],
        "status=cancelled": [study],
        f"verdict={first['verdict']}": [second, first],
        "verdict=poor": [],
        "kind=inversion&limit=1": [second, first],
        f"project={project}": [second],
        "tag=b": [second, first],
        "tag=a&tag=b": [first],
        f"since={second['created_at']}": [study, second],
        f"until={second['created_at']}": [first],
        "since=2001-01-01&until=9999-12-31T23:59:59-12:00": [study, second, first],
        "search=zelle_ä": [first],
        "search=lfp": [second],
        "search=%25": [first],
        "search=' OR 1=1 --": [],
    }
    for query, jobs in expected.items():
        assert [job["id"] for job in every_item(api, f"/jobs?{query}")] == [job["id"] for job in jobs], query


def test_a_search_finds_an_id_by_its_start_and_never_in_place_of_a_name(api):
    def found(words):
        return [job["id"] for job in api.get("/jobs", params={"search": words}).json()["items"]]

    first = run(api, content=spectrum_csv())["id"]
    for words in (first, f" {first.upper()} ", first[:8], first[:6], first[:4], f"id:{first[:3]}"):
        assert found(words) == [first], words
    assert found(first[:3]) == found(first[10:13]) == found(first[10:20]) == []
    named = run(api, params={"name": f"cell {first[:4]}"}, content=spectrum_csv())["id"]
    assert found(first[:4]) == [named]


def test_a_mistyped_filter_is_refused_and_not_ignored(api):
    for query in ("state=failed", "status=done", "verdict=bad", "since=yesterday", "limit=0", "search=%00"):
        answer = api.get(f"/jobs?{query}")
        assert (answer.status_code, answer.json()["field"]) == (422, query.partition("=")[0])
