"""The known formats. Every case holds the same three jobs: from 0, 1 and 0 s, for 1, 1 and 30 s."""

import gzip
import io
import json
import tarfile
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import pytest

from queuetails.data.reading import read_jobs
from tests.data.reading import read, said


class Job(NamedTuple):
    start: datetime
    seconds: int

    @property
    def end(self):
        return self.start + timedelta(seconds=self.seconds)

    @property
    def ms(self):
        return 1000 * self.seconds

    @property
    def epoch(self):
        return int(self.start.timestamp())


NINE = datetime(2024, 3, 14, 9, tzinfo=UTC)
JOBS = [Job(NINE, 1), Job(NINE + timedelta(seconds=1), 1), Job(NINE, 30)]
ISO, CLF = "%Y-%m-%dT%H:%M:%S", "%d/%b/%Y:%H:%M:%S"
GET = '"GET /a HTTP/1.1"'


class Log(NamedTuple):
    format: str
    row: object
    head: str = ""
    foot: str = ""
    size: str | None = None

    def text(self, jobs=JOBS):
        return self.head + "".join(f"{self.row(job)}\n" for job in jobs) + self.foot


def k6_point(job):
    data = {"time": job.end.isoformat(), "value": job.ms}
    return json.dumps({"metric": "http_req_duration", "type": "Point", "data": data})


def har_entry(job):
    return json.dumps({"startedDateTime": job.start.isoformat(), "time": job.ms}) + ","


LOGS = {
    "k6 CSV": Log(
        "k6 results",
        lambda j: f"data_sent,{j.epoch},80\nhttp_req_duration,{j.epoch + j.seconds},{j.ms}",
        "metric_name,timestamp,metric_value\n",
    ),
    "k6 JSON": Log("k6 results", k6_point),
    "nginx": Log(
        "access log",
        lambda j: f'h - - [{j.end:{CLF}} +0000] {GET} 200 75 "-" "demo 1.5" {j.seconds}.000',
        size="request time",
    ),
    "nginx with ISO times and labels": Log(
        "access log",
        lambda j: f'h - - [{j.end.isoformat()}] {GET} 200 75 "-" rt={j.seconds}.000 urt="0.001"',
        size="request time",
    ),
    "IIS": Log(
        "#Fields log",
        lambda j: f"{j.end:%Y-%m-%d %H:%M:%S} 192.0.2.1 200 {j.ms}",
        "#Version: 1.0\n#Fields: date time c-ip sc-status time-taken\n",
    ),
    "Zeek": Log(
        "Zeek log",
        lambda j: f"{j.epoch}.000000\t443\t{j.seconds}.000000",
        "#separator \\x09\n#fields\tts\tid.resp_p\tduration\n#types\ttime\tport\tinterval\n",
        "#close\t2024-03-14-10-00-00\n",
    ),
    "HAProxy": Log(
        "HAProxy log",
        lambda j: f"192.0.2.1:5 [{j.start:{CLF}}.000] fe be/s 0/0/1/9/{j.ms} 200 88 - - ---- {GET}",
    ),
    "HAProxy in TCP mode": Log(
        "HAProxy log",
        lambda j: f"192.0.2.1:5 [{j.start:{CLF}}.000] fe be/s 0/0/{j.ms} 212 -- 0/0/0/0/3 0/0",
    ),
    "Envoy": Log(
        "Envoy access log",
        lambda j: f'[{j.start:{ISO}}.000Z] {GET} 200 - 0 75 {j.ms} 9 "-" "demo"',
        size="duration",
    ),
    "AWS": Log(
        "AWS load balancer log",
        lambda j: f"{j.start:{ISO}}.0Z lb 192.0.2.1:5 - 0.1 {j.seconds}.0 0.1 200 200 0 75 {GET}",
        size="target time",
    ),
    "Squid": Log(
        "Squid log",
        lambda j: f"{j.epoch + j.seconds}.000 {j.ms:6} 192.0.2.1 TCP_MISS/200 75 GET /a - -",
        size="elapsed",
    ),
    "Gatling": Log(
        "Gatling log",
        lambda j: f"REQUEST\t\thome\t{j.epoch}000\t{j.epoch + j.seconds}000\tOK\t ",
        "RUN\tdemo.Sim\tsim\t1710400000000\t \t3.10.5\nUSER\tdemo\tSTART\t1710400000000\n",
    ),
    "JMeter with sub-results": Log(
        "JMeter results",
        lambda j: f"{j.epoch}000,{j.ms + 5},Home,t\n{j.epoch}000,{j.ms},Home-0,t",
        "timeStamp,elapsed,label,threadName\n",
    ),
    "JMeter XML with parents": Log(
        "JMeter results",
        lambda j: (
            f'<sample t="9" ts="{j.epoch}000"><sample t="{j.ms}" ts="{j.epoch}000"/></sample>'
        ),
        '<?xml version="1.0"?>\n<testResults>\n',
        "</testResults>",
    ),
    "HAR": Log("HAR", har_entry, '{"log": {"entries": [\n', '{"time": -1}]}}'),
    "MySQL": Log(
        "MySQL slow log",
        lambda j: f"# Time: {j.end:{ISO}}Z\n# Query_time: {j.seconds}.0  Lock_time: 0.1\nSELECT 1;",
    ),
    "PostgreSQL": Log(
        "PostgreSQL log",
        lambda j: f"{j.end:%Y-%m-%d %H:%M:%S} UTC [7] LOG:  duration: {j.ms}.000 ms  statement: x",
    ),
    "sacct": Log(
        "Slurm accounting",
        lambda j: f"7|{j.start:{ISO}}|00:00:{j.seconds:02}|4\n7.batch|{j.start:{ISO}}|00:00:01|4",
        "JobID|Submit|Elapsed|AllocCPUS\n",
    ),
    "SWF with parts, spaces and tabs": Log(
        "Standard Workload Format",
        lambda j: "\n".join(
            f"1\t{j.start.second} 0  {j.seconds}\t1{' -1' * 5}\t{status}{' -1' * 7}"
            for status in (1, 2, 3)
        ),
    ),
    "key=value": Log(
        "key=value lines",
        lambda j: f'ts={j.start:{ISO}}Z msg="was duration=9s" status=200 duration={j.seconds}s',
    ),
    "nginx with $msec": Log(
        "access log",
        lambda j: f"h - - [{j.end:{CLF}} +0000] {GET} 200 75 {j.epoch}.123 2.75 {j.seconds}.000",
        size="request time",
    ),
    "nginx stamped by $msec": Log(
        "access log",
        lambda j: f"{j.epoch + j.seconds}.000 192.0.2.1 {GET} 200 75 {j.seconds}.000",
        size="request time",
    ),
    "nginx as LTSV": Log(
        "LTSV", lambda j: f"time:{j.end:{CLF}} +0000\tstatus:200\treqtime:{j.seconds}.000"
    ),
    "nginx as JSON": Log(
        "JSON Lines",
        lambda j: json.dumps({"msec": j.epoch + j.seconds + 0.5, "request_time": j.seconds + 0.0}),
    ),
    "nginx in a container's JSON": Log(
        "access log",
        lambda j: json.dumps({"log": f"h - - [{j.end:{CLF}} +0000] {GET} 200 5 {j.seconds}.000\n"}),
        size="request time",
    ),
    "an access log with a unit": Log(
        "access log",
        lambda j: f"h - - [{j.end:{CLF}} +0000] {GET} 200 75 {j.ms}.000 milliseconds",
        size="request time",
    ),
    "Apache as LTSV": Log("LTSV", lambda j: f"time:[{j.start:{CLF}} +0000]\tapptime:{j.ms}000"),
    "Tomcat 10": Log(
        "#Fields log",
        lambda j: f"{j.end:%Y-%m-%d %H:%M:%S} 200 {j.seconds}",
        "#Fields: date time sc-status time-taken\n#Version: 2.0\n#Software: Apache Tomcat/10.1\n",
    ),
    "PostgreSQL as CSV": Log(
        "PostgreSQL log",
        lambda j: f'{j.end:%Y-%m-%d %H:%M:%S} UTC,"app",77,LOG,00000,"duration: {j.ms}.000 ms",,',
    ),
    "PostgreSQL as JSON": Log(
        "PostgreSQL log",
        lambda j: "\n".join(
            json.dumps({"timestamp": f"{j.end:{ISO}}Z", "pid": 7, "message": text})
            for text in ("checkpoint", "connected", f"duration: {j.ms}.000 ms  statement: x")
        ),
    ),
    "PostgreSQL in a JSON array": Log(
        "PostgreSQL log",
        lambda j: f'{{"ts": {j.epoch + j.seconds}000, "msg": "duration: {j.ms}.0 ms  execute x"}},',
        "[\n",
        "{}]",
    ),
    "JSON behind a stamp": Log(
        "JSON behind a prefix", lambda j: f'{j.start:{ISO}}Z stdout F {{"duration_ms": {j.ms}}}'
    ),
    "JSON in JSON": Log(
        "JSON behind a prefix",
        lambda j: json.dumps({"log": json.dumps({"took_ms": j.ms}), "time": f"{j.start:{ISO}}Z"}),
    ),
    "a list in each line of JSON": Log(
        "JSON", lambda j: json.dumps({"trace": [{"spans": [{"ts": j.epoch, "dur_ms": j.ms}]}]})
    ),
    "LTSV": Log("LTSV", lambda j: f"time:[{j.start:{CLF}} +0000]\tstatus:200\treqtime:{j.seconds}"),
}


@pytest.mark.parametrize("name", LOGS)
def test_each_format_gives_the_arrivals_and_the_durations(name):
    log = LOGS[name]
    jobs = read(log.text(), size=log.size)
    assert jobs.format == log.format and jobs.in_seconds
    assert (jobs.sizes / {"s": 1, "ms": 1000, "µs": 10**6}[jobs.unit]).tolist() == [1, 1, 30]
    assert jobs.times.tolist() == [0, 1, 0]


def test_one_file_leaves_no_unit_behind_for_the_next():
    jmeter = read("timestamp:1710400000000\telapsed:5\tlabel:home\n")
    assert (jmeter.format, jmeter.unit) == ("JMeter results", "ms")
    assert read("elapsed:5\thost:a\nelapsed:70\thost:b\n").unit is None


def test_eighteen_columns_alone_are_no_workload():
    rows = "".join(" ".join(f"{k * n % 7}.5" for k in range(18)) + "\n" for n in range(1, 9))
    assert read(rows, size="2", time="none").format == "text in columns"


def test_a_running_job_could_be_the_largest():
    jobs = read("JobID|Elapsed|State\n1|00:00:05|COMPLETED\n2|01:00:00|RUNNING\n3|00:00:07|FAILED")
    assert jobs.sizes.tolist() == [5, 7] and "(not yet finished) could be among" in said(jobs)


@pytest.mark.parametrize(
    ("text", "size"),
    [
        (Log("", lambda j: f"h - - [{j.end:{CLF}} +0000] {GET} 200 5 {j.ms}.000").text(), "3"),
        (Log("", lambda j: f"time:{j.end:{CLF}} +0000\treqtime:{j.ms}000").text(), "reqtime"),
        (LOGS["Tomcat 10"].text().replace("Apache Tomcat", "Another"), "time-taken"),
    ],
)
def test_a_duration_whose_unit_is_open_moves_no_stamp(text, size):
    jobs = read(text, size=size)
    assert jobs.unit is None and jobs.times.tolist() == [0, 1, 29]


def test_the_unit_that_the_user_gives_then_moves_them():
    text = LOGS["Tomcat 10"].text().replace("Apache Tomcat", "Another")
    assert read(text, size_unit="s").times.tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    ("name", "size", "answered", "timed_out"),
    [
        ("AWS", "target time", "0.1 30.0 0.1", "-1 -1 -1"),
        ("HAProxy", "server time", "9/30", "-1/30"),
    ],
)
def test_a_time_out_written_as_minus_one_could_be_the_largest(name, size, answered, timed_out):
    jobs = read(LOGS[name].text().replace(answered, timed_out), size=size)
    assert jobs.sizes.size == 2 and "for a time-out) could be among the largest" in said(jobs)


def test_a_job_that_is_logged_only_in_parts_is_their_sum():
    rows = [(1, 0, 9, 1), (1, 0, 4, 2), (1, 0, 5, 3), (2, 7, 100, 2), (3, 8, 1, 1), (2, 7, 50, 4)]
    rows += [(4, 9, 600, 2)]
    jobs = read(
        "".join(f"{n} {t} 0 {s} 1{' -1' * 5} {code}{' -1' * 7}\n" for n, t, s, code in rows)
    )
    assert (jobs.sizes.tolist(), jobs.times.tolist()) == ([9, 150, 1], [0, 7, 8])
    assert "(not yet finished) could be among" in said(jobs)


def sacct_with_cut_ids(header, job, step):
    rows = (f"404040404_1+|00:0{k}:00{rest}\n" for k in (1, 2, 3) for rest in (job, *step))
    return f"JobID|Elapsed{header}\n{''.join(rows)}"


def test_cut_ids_are_told_apart_or_refused():
    for parts in (("|Partition", "|main", ["|", "|"]), ("", "", [])):
        assert read(sacct_with_cut_ids(*parts)).sizes.tolist() == [60, 120, 180]
    for parts in (("", "", [""]), ("|JobName", "|a", ["|batch"])):
        with pytest.raises(ValueError, match="--format=JobID%30"):
            read(sacct_with_cut_ids(*parts))


def test_xml_entities_are_never_expanded():
    text = '<!DOCTYPE r [<!ENTITY a "45">]><testResults><sample t="&a;" ts="1"/></testResults>'
    for encoding in ("utf-8", "utf-16"):
        with pytest.raises(ValueError, match="never expanded"):
            read_jobs(text.encode(encoding))


def archive_of(**files):
    with tarfile.open(fileobj=(packed := io.BytesIO()), mode="w") as archive:
        for name, data in files.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return gzip.compress(packed.getvalue())


def test_an_archive_is_read_if_it_has_one_file_of_data():
    assert read_jobs(archive_of(README=b"Hello", jobs=b"5\n70\n")).sizes.tolist() == [5, 70]
    with pytest.raises(ValueError, match="tar archive of several files, among them 'a' and 'b'"):
        read_jobs(archive_of(a=b"5\n", b=b"7\n"))


@pytest.mark.parametrize(
    ("text", "seems"),
    [
        ("arrival,size\n", "a header, but no rows"),
        (
            "#[Histogram log format version 1.2]\n0.1,1.0,2.7,HISTFAAAAEV42pNp\n",
            "interval log.*CSV",
        ),
        ("<!DOCTYPE html><html><body>5</body></html>", "a web page.*A CSV with a row for each"),
        ("<?xml version='1.0'?><jobs><job size='5'/></jobs>", "only JMeter's XML.*A CSV"),
        ("The server started.\nThe server stopped.\n", "free text.*A CSV with a row for each"),
        ("JobID|JobName|AllocCPUS\n7|a|4\n9|b|2\n", "add --format=JobID,Submit,Elapsed"),
        ("latency\n<1ms\n5ms\n>30s\n7ms\n", "'<1ms', which are bounds"),
    ],
)
def test_any_other_file_is_told_what_it_seems_to_be(text, seems):
    with pytest.raises(ValueError, match=seems):
        read(text)
