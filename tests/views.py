"""Every view of the dashboard, as a link."""

VIEWS = [
    "compare?",
    "compare?unit=ms&known=Median+and+p99&show=FCFS&show=PS",
    "big_jump?",
    "big_jump?scene=Twelve+jobs",
    "big_jump?scene=Light+tails",
    "lessons?",
    "lessons?lesson=Your+simulation+is+lying&stage=Explain&guess=A",
    "theory?",
    "theory?chapter=Misprints",
    "theory?chapter=An+open+question",
    "theory?chapter=Proofs",
    "theory?chapter=Glossary",
    "job_size?show=FCFS&show=PS&show=SRPT",
    "random_order?",
    "traffic?",
    "traffic?regime=Mean+wait",
    "traffic?regime=Mean+wait&nu=3",
    "traffic?regime=Moments",
    "traffic?regime=Light+traffic",
    "traffic?regime=From+empty",
    "queue_length?",
    "queue_length?topic=The+work&arrivals=Gamma",
    "queue_length?topic=Counting+arrivals",
    "queue_length?topic=Counting+arrivals&process=Renewal",
    "queue_length?topic=Vacations",
    "queue_length?topic=Busy+period",
    "queue_length?topic=Averages",
    "classes?sharing=Priority-NP&sharing=GPS&sharing=Gated",
    "onset?discipline=FCFS",
    "planning?show=FCFS&show=LCFS-PR",
    "planning?plan=A+cap+on+size",
    "planning?plan=Worst+wait&day=1000",
    "planning?plan=Wait+or+shed",
    "servers?",
    "servers?ask=Fast+or+slow",
    "servers?ask=One+more",
    "servers?ask=How+many",
    "servers?ask=How+many&timeout=5&may_shed=5",
    "policies?",
    "policies?about=Estimates",
    "policies?about=Who+starves&nu=2.5",
    "policies?about=Unknown+sizes",
    "policies?about=No+interruptions",
    "your_data?",
    "your_data?step=Replay&show=FCFS&show=PS",
]


def has_a_figure(link):
    """All views have one, but for the theory's text and a lesson's question."""
    page, _, query = link.partition("?")
    if page == "theory":
        return "chapter=An+open+question" in query
    return page != "lessons" or "stage=Look" in query or "stage=Explain" in query
