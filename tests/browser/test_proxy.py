"""docs/nginx.conf under a real nginx, in front of two servers."""

import re
import shutil
import subprocess
import tomllib
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import pytest

import queuetails as qt
from tests.browser.driver import ROOT, STREAMLIT, free_port, serve, wait_until_up
from tests.browser.test_hosting import bytes_fetched

CONFIGURATION = (ROOT / "docs" / "nginx.conf").read_text(encoding="utf-8")
# It ends in the name of a page, which Streamlit's own idea of the current address cuts off.
SUB_PATH = "/queueing-theory"
SMALL = "jobs=100k&show=PS"

# What a system's nginx.conf provides, with every file kept in the test's folder.
MAIN = """
daemon off;
master_process off;
pid nginx.pid;
error_log stderr;
events {}
http {
    client_body_temp_path body;
    proxy_temp_path proxy;
    fastcgi_temp_path fastcgi;
    uwsgi_temp_path uwsgi;
    scgi_temp_path scgi;
    log_format requests '$http_user_agent|$request_method|$upstream_addr|$request_body_file';
    access_log requests.log requests;
    include queuetails.conf;
}
"""


@dataclass
class Request:
    agent: str
    method: str
    process: str
    body_file: str


@dataclass
class Proxy:
    url: str
    processes: set[str]
    log: Path

    def requests(self, agent):
        """The finished requests of the browser with this user agent."""
        lines = self.log.read_text(encoding="utf-8").splitlines()
        return [Request(*line.split("|")) for line in lines if line.startswith(f"{agent}|")]


@pytest.fixture(scope="module")
def proxy(browser, tmp_path_factory):
    nginx = shutil.which("nginx") or shutil.which("/usr/sbin/nginx")
    if not nginx:
        pytest.skip("The proxy tests need nginx (Debian: apt-get install nginx-light).")
    folder = tmp_path_factory.mktemp("nginx")
    # The servers then refuse a WebSocket unless nginx passes on the browser's Host header.
    command = (*STREAMLIT, "--server.allowedHosts=127.0.0.1")
    with ExitStack() as stack:
        servers = [stack.enter_context(serve(command, path=SUB_PATH)) for _ in range(2)]
        first, second = (urlsplit(server.url).netloc for server in servers)
        front = f"127.0.0.1:{free_port()}"
        addresses = {"127.0.0.1:8501": first, "127.0.0.1:8502": second, "127.0.0.1:8080": front}
        site = re.sub(r"127\.0\.0\.1:\d+", lambda found: addresses[found[0]], CONFIGURATION)
        site = site.replace(" /queuetails", f" {SUB_PATH}").replace("=/queuetails", f"={SUB_PATH}")
        (folder / "queuetails.conf").write_text(site, encoding="utf-8")
        (folder / "nginx.conf").write_text(MAIN, encoding="utf-8")
        process = stack.enter_context(subprocess.Popen([nginx, "-p", folder, "-c", "nginx.conf"]))
        stack.callback(process.kill)
        url = f"http://{front}{SUB_PATH}"
        wait_until_up(process, url)
        yield Proxy(url, {first, second}, folder / "requests.log")


def test_a_slider_redraws_and_the_link_restores_it_in_another_profile(proxy, visit):
    first = visit(f"{proxy.url}?{SMALL}").settle()
    before = first.traces()
    assert "FCFS, exact" not in before, "the redirect to the trailing slash lost the query"

    first.press("nu", "ArrowRight")
    first.page.wait_for_url("**nu=1.55*")
    assert first.settle().traces()["PS, exact"] != before["PS, exact"]

    link = first.copied_link()
    assert link.startswith(f"{proxy.url}/?") and "nu=1.55" in link
    np.testing.assert_equal(visit(link).settle().traces(), first.traces())


def test_visitors_from_one_address_reach_both_processes_and_each_stays_on_one(proxy, visit):
    reached = set()
    # The choice is random. Three visitors are enough on average, and thirty all but always.
    for number in range(30):
        agent = f"visitor {number}"
        visitor = visit(f"{proxy.url}/lessons", user_agent=agent).settle()
        visitor.page.reload()
        visitor.settle().page.close()
        processes = {request.process for request in proxy.requests(agent)}
        assert len(processes) == 1
        reached |= processes
        if reached == proxy.processes:
            break
    assert reached == proxy.processes


@pytest.mark.parametrize("ending", ["", "/"])
def test_a_lesson_opens_its_scenario(proxy, visit, ending):
    step = "lesson=Is+random+order+better+than+FCFS%3F&stage=Explain"
    visitor = visit(f"{proxy.url}/lessons{ending}?{step}").settle()
    with visitor.context.expect_page() as opened:
        visitor.page.locator("a[href^=random_order]").click()
    opened.value.get_by_text(f"h = {qt.ros_factor(0.8, 1.5):.4f}").first.wait_for()
    assert opened.value.url == f"{proxy.url}/random_order?beyond=true"
    assert visitor.copied_link() == f"{proxy.url}/lessons?{step}"


def test_a_large_upload_stays_off_the_disk_and_its_figure_downloads(proxy, visit):
    # nginx takes 1 MB by default. Long rows exceed that with few jobs to fit.
    rows = "".join(f"{size:.4f},{'x' * 500}\n" for size in qt.Lomax(1.8).rvs(4000, 0))
    file = {"name": "jobs.csv", "mimeType": "text/csv", "buffer": f"size,note\n{rows}".encode()}
    visitor = visit(f"{proxy.url}/your_data", user_agent="uploader").settle()
    visitor.page.locator("input[type=file]").set_input_files(file)
    visitor.page.get_by_text("sizes from 'size'").first.wait_for()
    visitor.settle()
    (upload,) = (request for request in proxy.requests("uploader") if request.method == "PUT")
    assert upload.body_file == "-"

    visitor.page.get_by_test_id("stPopoverButton").filter(has_text="Download").first.click()
    with visitor.page.expect_download() as download:
        visitor.page.get_by_role("button", name="Numbers (CSV)").first.click()
    content = Path(download.value.path()).read_bytes()
    assert content.startswith(b"series,") and len(content) > 300


def test_nginx_compresses_the_scripts_of_a_server_that_does_not(proxy, visit):
    visitor = visit(f"{proxy.url}/theory").settle()
    sent, unpacked = bytes_fetched(visitor)
    assert sent < unpacked / 2


def test_nginx_takes_every_upload_that_the_dashboard_does():
    settings = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text(encoding="utf-8"))
    (megabytes,) = re.findall(r"client_max_body_size (\d+)m;", CONFIGURATION)
    assert int(megabytes) > settings["server"]["maxUploadSize"]
