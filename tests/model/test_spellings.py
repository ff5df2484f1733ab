"""A discipline goes by its label and its other names, in any case."""

import pytest

import queuetails as qt
from queuetails.cli import main
from queuetails.model.disciplines import ClassDiscipline
from queuetails.model.spellings import _AMBIGUOUS, _OTHER_NAMES, letters_of

EVERY = [*qt.Discipline.every(), *ClassDiscipline]


@pytest.mark.parametrize("member", EVERY)
def test_every_name_that_the_product_prints_is_taken(member):
    for name in (member.label, member.full_name, member.name, f" {member.value.title()} "):
        assert type(member)(name) is member


@pytest.mark.parametrize(
    ("name", "word"),
    [
        ("FIFO", "fcfs"),
        ("siro", "ros"),
        ("LAS", "fb"),
        ("Least Attained Service", "fb"),
        ("SRTF", "srpt"),
        ("SPT", "sjf"),
        ("P-LCFS", "lcfs-pr"),
        ("lifo_np", "lcfs-np"),
    ],
)
def test_another_name_gives_the_same_schedule(name, word):
    jobs = [0, 1, 1.5, 2, 2.2], [4, 2, 3, 1, 2.5]
    assert qt.Discipline(name) == word
    assert qt.replay(*jobs, name).sojourn.tolist() == qt.replay(*jobs, word).sojourn.tolist()


def test_no_name_has_two_entries():
    names = [name for each in _OTHER_NAMES.values() for name in each]
    names += [name for each, _ in _AMBIGUOUS.values() for name in each]
    names += {each.value for each in EVERY}
    assert len(set(map(letters_of, names))) == len(names)


@pytest.mark.parametrize(
    ("kind", "name", "both"),
    [
        (qt.Discipline, "LIFO", "'lcfs-np'.*'lcfs-pr'"),
        (qt.Discipline, "lcfs", "'lcfs-np'.*'lcfs-pr'"),
        (qt.Discipline, "preemptive SJF", "'psjf'.*'srpt'"),
        (qt.Discipline, "RR", "RoundRobin.*'ps'"),
        (ClassDiscipline, "Priority", "'priority-np'.*'priority-pr'"),
        (ClassDiscipline, "polling", "'polling-exhaustive'.*'polling-gated'"),
    ],
)
def test_an_ambiguous_name_is_offered_both_meanings(kind, name, both):
    with pytest.raises(ValueError, match=f"^discipline must .* '{name}' is ambiguous.*{both}"):
        kind(name)


@pytest.mark.parametrize("name", ["LIFO", "SRPT", "", None, 3])
def test_classes_are_offered_only_their_own_disciplines(name):
    with pytest.raises(ValueError, match="must be one of 'fcfs', 'priority-np'"):
        ClassDiscipline(name)


def test_a_policy_and_the_commands_take_the_same_names(capsys):
    assert qt.Estimated("SRTF", 0.5) == qt.Estimated("srpt", 0.5)
    assert main(["tail", "--discipline", "FIFO", "--x", "1"]) == 0
    assert "\nfcfs,sojourn,exact,1," in capsys.readouterr().out
    with pytest.raises(SystemExit):
        main(["tail", "--discipline", "LIFO"])
    assert "'lcfs-np', which" in capsys.readouterr().err
