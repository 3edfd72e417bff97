"""`pvopt serve` without a browser: its public route, its guards, its files and its jobs."""

import io
import json
import multiprocessing
import os
import re
import shutil
import socket
import tomllib
import zipfile
from pathlib import Path

import pytest
from click.testing import CliRunner
from support import weather_files
from support.page import SMALL, ask, begun, solved_by_command, until, write

import pvopt
from pvopt.cli import main
from pvopt.models.equipment.products import KINDS
from pvopt.outputs.files.folder import check_writable
from pvopt.web import form, guards, work
from pvopt.web.folder import Folder


def test_the_public_route_gives_what_the_command_gives(server, client) -> None:
    found, expected = (
        client.post("/api/solve", json=SMALL).json(),
        solved_by_command(server.folder.root / write(server, "api.toml", SMALL)),
    )
    assert set(found) == set(expected) and all(found[key] == expected[key] for key in ("design", "bill"))
    schema = client.get("/openapi.json").json()
    assert list(schema["paths"]) == ["/api/solve"]
    assert set(re.findall(r"#/components/schemas/(\w+)", json.dumps(schema))) <= set(
        schema["components"]["schemas"]
    )


@pytest.mark.parametrize(
    ("body", "status", "words"),
    [
        (b"{", 400, "not JSON"),
        (b"[" * 100_000, 400, "not JSON"),
        (b"[1]", 422, "must be a case"),
        (json.dumps(SMALL | {"load": {"daily_kwh": -1}}).encode(), 422, "load.daily_kwh"),
        (json.dumps(SMALL | {"format": 99}).encode(), 422, "format"),
        (b" " * (guards.MOST_JSON_BYTES + 1), 413, "limit of 2 MB"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_request_is_told_its_cause(client, body, status, words) -> None:
    reply = client.post("/api/solve", content=body)
    assert reply.status_code == status and words in reply.json()["error"]


def test_it_listens_on_loopback_alone(server) -> None:
    assert server._socket.getsockname()[0] == "127.0.0.1"


def test_a_port_in_use_is_named(tmp_path) -> None:
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        result = CliRunner().invoke(main, ["serve", str(tmp_path), "--port", port, "--no-browser"])
    assert result.exit_code == 2 and f"Port {port} cannot be used" in result.stderr


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "other.example"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "http://other.example"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_a_foreign_host_or_origin_is_refused(client, headers) -> None:
    assert client.get("/openapi.json").status_code == 200
    assert client.get("/openapi.json", headers=headers).status_code == 403
    assert client.post("/app/create", json={"name": "x"}, headers=headers).status_code == 403


@pytest.fixture(params=["up", "absolute", "link"])
def outside(request, server) -> str:
    """The stem of files beside the folder, named in three ways."""
    root = server.folder.root
    if request.param == "link" and not (root / "link").exists():
        (root / "link").symlink_to(root.parent)
    return {"up": "../secret", "absolute": f"{root.parent}/secret", "link": "link/secret"}[request.param]


def test_no_key_of_a_case_reads_outside_the_folder(client, outside) -> None:
    file = f"{outside}.csv"
    for table in (
        {"site": {"weather": file}},
        {"site": {"weather": [file]}},
        {"site": {"weather": os.path.dirname(file)}},
        {"load": {"file": file}},
        {"load": {"appliance_file": file}},
        {"catalogue": {"modules": file}},
        {"catalogue": {"extend": {"cables": file}}},
        {"grid": {"price": 0.1, "file": file}},
        {"wind": {"file": file}},
    ):
        error = client.post("/api/solve", json=SMALL | table).json()["error"]
        assert "outside the folder" in error and "secret words" not in error, table


def test_no_name_from_the_page_reaches_outside_the_folder(server, client, outside) -> None:
    case, before = write(server, "names.toml", SMALL), sorted(os.listdir(server.folder.root.parent))
    for reply in (
        ask(client, "open", case=f"{outside}.toml"),
        ask(client, "save", case=f"{outside}.toml", base={}, document={"name": "x"}),
        *(ask(client, route, case=f"{outside}.toml") for route in ("copy", "remove", "restore", "convert")),
        ask(client, "create", run=os.path.dirname(outside)),
        ask(client, "price-list", case=case, file=f"{outside}.csv"),
        client.get("/app/case", params={"case": f"{outside}.toml"}).json(),
        client.get("/app/run", params={"run": os.path.dirname(outside)}).json(),
    ):
        assert "outside the folder" in reply["error"]
    sent = client.post("/app/upload", params={"case": case, "name": f"{outside}.csv"}, content=b"1").json()
    assert (server.folder.root / sent["file"]).read_bytes() == b"1"
    assert (server.folder.root / ask(client, "create", name=outside)["case"]).is_file()
    assert "secret words" not in json.dumps(ask(client, "start"))
    assert sorted(os.listdir(server.folder.root.parent)) == before
    assert (server.folder.root.parent / "secret.csv").read_text() == "secret words,1\n"


def test_an_upload_is_limited_and_replaces_nothing(server, client, monkeypatch) -> None:
    def send(name, content):
        return client.post(
            "/app/upload", params={"case": write(server, "up.toml", SMALL), "name": name}, content=content
        )

    assert [send("a.csv", b"1").json()["file"] for _ in "ab"] == ["a.csv", "a-2.csv"]
    assert "cannot read that kind" in send("up.toml", b"").json()["error"]
    monkeypatch.setattr(guards, "MOST_UPLOAD_BYTES", 1_000_000)
    assert send("big.csv", iter([b"1" * 600_000] * 2)).status_code == 413  # with no stated length
    assert not list(server.folder.root.glob("*big*"))


def test_saving_keeps_every_comment_and_what_an_editor_changed(server, client) -> None:
    case = ask(client, "create", example="house")["case"]
    path, base = server.folder.root / case, ask(client, "open", case=case)["document"]
    path.write_text(
        text := path.read_text("utf-8").replace("years = 20", "years = 25").replace("= 110", "= 111"), "utf-8"
    )
    edited = json.loads(json.dumps(base))
    edited["economics"]["fuel_price"] = 2
    del edited["requirements"]["autonomy_days"], edited["load"]["appliances"][1], edited["system"]
    edited["pin"] = {"generator": "none"}
    saved = ask(client, "save", case=case, base=base, document=edited)["document"]
    edited["economics"]["years"], edited["load"]["appliances"][3]["watts"] = 25, 111
    assert tomllib.loads(now := path.read_text("utf-8")) == edited == saved
    assert all(comment in now for comment in re.findall("#.*", text)) and re.search(
        "fuel_price = 2 +# a litre", now
    )


def test_weather_is_downloaded_beside_the_case(server, client, service) -> None:
    asked = {"case": write(server, "far.toml", SMALL), "source": "pvgis"}
    assert "Choose a town" in ask(client, "weather", **asked)["error"]
    write(server, "far.toml", SMALL | {"site": {"latitude": 36.1, "longitude": -79.95}})
    service.replies = [(200, weather_files.pvgis_typical())]
    assert (server.folder.root / ask(client, "weather", **asked)["file"]).read_bytes() == service.replies[0][
        1
    ].encode()
    write(server, "far.toml", SMALL | {"site": {"latitude": 99, "longitude": 0}})
    assert "outside the range -90 to 90" in ask(client, "weather", **asked)["error"]


@pytest.mark.parametrize("source", ["pvgis", "nasa"])
@pytest.mark.parametrize("reply", [(400, "{}"), (404, ""), (200, "<html>Sign in</html>")], ids=range(3))
def test_a_failed_download_names_no_option_of_the_commands(server, client, service, source, reply) -> None:
    case = write(server, "far.toml", {"site": {"latitude": 1, "longitude": 2}})
    service.replies = [reply]
    error = ask(client, "weather", case=case, source=source)["error"]
    assert "The service" in error and "--" not in error


@pytest.mark.long
def test_a_slow_solve_holds_up_nothing_and_stops_with_its_best(server, client) -> None:
    village = ask(client, "create", example="village")["case"]
    slow = begun(client, village)
    until(client, slow, lambda state: "best" in state.get("progress", ""))
    assert client.post("/api/solve", json=SMALL).json()["status"] == "optimal"
    ask(client, "stop", job=slow)
    state = until(client, slow)
    assert state["answer"]["design"]["modules"] > 0
    assert (
        json.loads((server.folder.root / state["answer"]["run"] / "result.json").read_text("utf-8"))["status"]
        == "time_limit"
    )


def test_the_queue_is_limited_and_a_newer_job_drops_the_older(server, client) -> None:
    case, runs = ask(client, "create", example="village")["case"], server.folder.runs()
    older, newer = begun(client, case), begun(client, case)
    assert "answer" not in until(client, older)
    jobs = [newer, begun(client, case, tab="second")]
    for job in jobs:
        until(client, job, lambda state: not state.get("progress", "Waiting").startswith("Waiting"))
    jobs += [begun(client, case, tab=f"tab {number}") for number in range(work.MOST_WAITING)]
    refused = client.post("/api/solve", json=SMALL)
    assert refused.status_code == 429 and "waiting already" in refused.json()["error"]
    for job in reversed(jobs):
        server.work.end(server.work.jobs[job], work.DROP)
    assert all(until(client, job)["done"] for job in jobs)
    assert all(server.folder.mark_of(run)["trial"] for run in set(server.folder.runs()) - set(runs))


@pytest.mark.long
def test_a_worker_that_dies_is_replaced(server, client) -> None:
    job = begun(client, ask(client, "create", example="village")["case"])
    until(client, job, lambda state: not state.get("progress", "Waiting").startswith("Waiting"))
    for process in multiprocessing.active_children():
        if process.name == work.WORKER_NAME:
            process.kill()
    assert "solver stopped unexpectedly" in until(client, job)["error"]
    assert client.post("/api/solve", json=SMALL).json()["status"] == "optimal"


@pytest.mark.long
def test_a_job_that_is_handed_to_a_dying_worker_goes_to_the_next(server, client, monkeypatch) -> None:
    follow, handed = work.Work._follow, []

    def killed_first(self, job, pipe):
        handed.append(job)
        for process in multiprocessing.active_children() if len(handed) == 1 else ():
            if process.name == work.WORKER_NAME:
                process.kill()
        return follow(self, job, pipe)

    monkeypatch.setattr(work.Work, "_follow", killed_first)
    assert client.post("/api/solve", json=SMALL).json()["status"] == "optimal"
    assert len(handed) > 1


def test_a_save_that_is_repeated_or_late_doubles_no_row(server, client) -> None:
    case, lamp = write(server, "twice.toml", SMALL | {"load": {}}), {"name": "Lamp", "watts": 1}
    versions = [SMALL | {"load": {"appliances": rows}} for rows in ([lamp], [lamp | {"watts": 12}])]
    for edits in (1, 2, 1, 2):  # no reply arrived, so each starts from the first base
        base = SMALL | {"load": {}}
        saved = ask(
            client, "save", case=case, writer="a", edits=edits, base=base, document=versions[edits - 1]
        )
    assert saved["document"] == versions[1]


def test_a_downloaded_case_and_a_copy_carry_their_files(server, client, tmp_path) -> None:
    root = server.folder.root
    (root / "job" / "years").mkdir(parents=True)
    (root / "job" / "years" / "2019.epw").write_text(weather_files.epw())
    (root / "prices.csv").write_bytes(client.get("/app/template", params={"kind": "modules"}).content)
    (root / "job" / "case.toml").write_text(
        '[site]\nweather = "years"\n[load]\ndaily_kwh = 1\n[catalogue]\nmodules = "../prices.csv"  # ours\n'
    )
    zipfile.ZipFile(io.BytesIO(client.get("/app/case", params={"case": "job/case.toml"}).content)).extractall(
        tmp_path
    )
    copied = root / ask(client, "copy", case="job/case.toml")["case"]
    shutil.rmtree(root / "job")
    (root / "prices.csv").unlink()
    for path in (tmp_path / "case.toml", copied):
        inputs = pvopt.check(path)["inputs"]
        assert (round(inputs["ghi_kwh_m2"]), inputs["products"]["modules"]) == (1566, 2)
        assert '.csv"  # ours' in path.read_text()


@pytest.mark.parametrize("kind", KINDS)
def test_each_template_reads_back_as_its_kind(server, client, kind) -> None:
    content, case = (
        client.get("/app/template", params={"kind": kind}).content,
        write(server, "lists.toml", SMALL),
    )
    sent = client.post(
        "/app/upload", params={"case": case, "name": "from supplier.csv"}, content=content
    ).json()
    read = ask(client, "price-list", case=case, file=sent["file"])
    assert (read["kind"], read["count"]) == (kind, 2)


def test_a_write_that_fails_leaves_nothing_behind(server, client, monkeypatch) -> None:
    def full(path, *_, **__):
        path.touch()
        raise OSError(28, "No space left on device")

    case = write(server, "full.toml", SMALL)
    before = sorted(server.folder.root.iterdir())
    monkeypatch.setattr(Path, "write_bytes", full)
    for reply in (
        ask(client, "create", name="Full"),
        ask(client, "create", example="house"),
        ask(client, "copy", case=case),
        ask(client, "save", case=case, base={}, document={"name": "Other"}),
    ):
        assert "No space left" in reply["error"] and "--out" not in reply["error"]
    assert sorted(server.folder.root.iterdir()) == before
    assert tomllib.loads((server.folder.root / case).read_text()) == SMALL


def test_drafts_that_a_killed_server_left_are_cleared(tmp_path) -> None:
    old, new = (tmp_path / "runs" / "results" / f".unfinished-{name}" for name in "ab")
    for draft in (old, new):
        draft.mkdir(parents=True)
    os.utime(old, (0, 0))
    assert not Folder(tmp_path).clear_drafts() and (old.exists(), new.exists()) == (False, True)


def test_a_folder_that_cannot_take_runs_gets_advice_for_the_page() -> None:
    with pytest.raises(pvopt.InputError) as error:
        check_writable(Path(__file__) / "results")
    (fault,) = form.placed(error.value.faults, {})
    assert "--out" not in fault["text"] and "pvopt serve in another folder" in fault["text"]
