import copy
import math
import tomllib
from pathlib import Path

import pytest
from attrs import evolve
from hypothesis import given, settings
from hypothesis import strategies as st
from rules.by_hand import broken

from omloop import InputError, Registry
from omloop.rules import RuleSet, Time, Window, read_ruleset
from omloop.rules.amending import amend
from omloop.rules.files import load_ruleset
from omloop_rulesets.nl import RULES as NL

EXAMPLES = Path(__file__).parents[2] / "examples" / "rules"
GOOD = (EXAMPLES / "ruritania.toml").read_text()
PLUGINS = Registry.load()


def load(folder, text):
    (folder / "ours.toml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return load_ruleset("ours.toml", folder, PLUGINS)


def test_a_name_gives_the_plugins_set():
    assert load_ruleset("nl", Path(), PLUGINS) == NL


def test_a_file_extends_changes_and_removes():
    rules = load_ruleset("local_agreement.toml", EXAMPLES, PLUGINS)
    assert rules == read_ruleset(EXAMPLES / "local_agreement.toml", extending=[NL])
    assert rules.name == "local_agreement"
    assert rules.rules["paid_time"] == Time(of="paid", most_min=510)
    assert set(rules.rules) == {*NL.rules, "longest_wait"}
    assert set(rules.types) == set(NL.types) - {"night"}
    assert rules.quotas["broken_duties"] == evolve(NL.quotas["broken_duties"], most=0.2)
    assert "long_duties" not in rules.quotas
    with pytest.raises(InputError, match="'nl' is not at hand"):
        read_ruleset(EXAMPLES / "local_agreement.toml")


def test_a_type_changes_a_common_rule_for_itself_and_false_clears_a_key():
    changes = {"types": {"day": {"paid_time": {"most_min": 400}, "hours": {"ends_from": False}}}}
    rules = load_ruleset("nl", Path(), PLUGINS, changes)
    assert rules.types["day"] == {
        "hours": Window(ends_by="18:15"),
        "paid_time": Time(of="paid", most_min=400),
    }
    assert (rules.name, rules.rules) == ("nl", NL.rules)


def test_paths_start_at_the_file_that_names_them(tmp_path):
    (tmp_path / "base").mkdir()
    (tmp_path / "base" / "one.toml").write_text(GOOD, encoding="utf-8-sig")
    (tmp_path / "base" / "two.toml").write_text('extends = "one.toml"\npay.guaranteed_min = 300')
    rules = load(tmp_path, 'extends = "base/two.toml"')
    assert (rules.pay.guaranteed_min, len(rules.pay.premiums), list(rules.types)) == (
        300,
        1,
        ["straight", "split"],
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('extends = "nll"', "extends: There is no ruleset plugin 'nll'"),
        ('extends = "ours.toml"', "extends itself"),
        ('extends = "gone.toml"', "no such file"),
        ("extends = 3", "extends is 3"),
        ("[rules", "not valid TOML"),
        ("name = 'Правила'".encode("cp1251"), "save it as UTF-8"),
        ("", "the file is empty"),
        ("rules.a = { kind = \u201ctime\u201d }", "line 1.*straight quotes"),
        ('rules.a = { kind = "window", ends_by = 18:00 }', "line 1.*put times in quotes"),
        ('rules.a = { kind = "time", of = "span", most_min = 8.5 }', "write 8.5 hours as 510"),
        ("pay.guaranteed_min = 4", "pay: guaranteed_min is 4, but is in minutes"),
        ('extends = "ours"', 'for the file, write "ours.toml"'),
        ('veto = "os.system"', "veto: is not a key"),
        ("[quota]", 'did you mean "quotas"'),
        ("rules = 3", "rules: is 3, but must be a table"),
        ('rules.a = { kind = "tme", of = "span" }', 'rules.a: kind is "tme".*did you mean "time"'),
        ('rules.a = { kind = "time" }', "rules.a: of is missing"),
        ('rules.a = { kind = "time", of = "span", most = 3 }', 'did you mean "most_min"'),
        (
            'rules.a = { kind = "time", of = "span", most_min = 32400 }',
            "32400, but must be a number of minutes",
        ),
        (
            'rules.a = { kind = "window", ends_by = 18:00:00 }',
            "ends_by is 18:00:00, but must be a time in quotes",
        ),
        ('rules.a = { kind = "window", starts_from = "22:00", ends_by = "03:00" }', '"25:30"'),
        ('quotas.a = { kind = "share", over_min = 500, most = 15 }', "write 15% as 0.15"),
        ('extends = "nl"\nrules.paid_tme.most_min = 5', 'did you mean "paid_time"'),
        ('extends = "nl"\nrules.paid_time = 540', "must be a table such as"),
        ('extends = "nl"\nrules.paid_tme = false', 'no "paid_tme" to remove'),
        ('extends = "nl"\ntypes.day.paid_time = false', "holds for every type"),
        ('extends = "nl"\ntypes.broken = false', 'quotas.broken_duties: there is no duty type "broken"'),
        ('pay.premiums = [{ opens = "22:00", extra = 0.2 }]', r"premiums\[1\]: closes is missing"),
    ],
)
def test_a_mistake_is_named_with_its_file(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"ours\.toml.*{message}"):
        load(tmp_path, text)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_is_read_as_windows_saves_it(tmp_path, encoding):
    text = GOOD.replace("City buses", "Caf\u00e9 buses")
    assert load(tmp_path, text.replace("\n", "\r\n").encode(encoding)) == load(tmp_path, text)


def test_mistakes_come_all_at_once(tmp_path):
    with pytest.raises(InputError) as caught:
        load(tmp_path, GOOD.replace("510", "-1").replace('"working"', '"work"').replace('"20:00"', '"8pm"'))
    assert len(caught.value.problems) == 3


def paths(value, path=()):
    items = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for key, item in items:
        yield (*path, key)
        yield from paths(item, (*path, key))


DOCUMENT = tomllib.loads(GOOD)
JUNK = [-1, 1e9, 10**400, math.nan, -math.inf, True, [[[]]], [{"x": 1}], {"x": 1}, {"kind": []}]


def test_junk_anywhere_is_refused_by_key():
    for *parents, key in paths(DOCUMENT):
        for junk in JUNK:
            table = document = copy.deepcopy(DOCUMENT)
            for parent in parents:
                table = table[parent]
            table[key] = junk
            with pytest.raises(InputError, match=f"^file: {(*parents, key)[0]}"):
                amend(RuleSet(name="x"), document, "file")


@settings(derandomize=True, deadline=None, max_examples=300)
@given(st.integers(0, len(GOOD)), st.integers(0, 12), st.text('0159ae_ .,:="[]{}\n-', max_size=3))
def test_a_damaged_file_is_refused_or_usable(tmp_path_factory, at, cut, inserted):
    try:
        rules = load(tmp_path_factory.getbasetemp(), GOOD[:at] + inserted + GOOD[at + cut :])
    except InputError as error:
        assert all("ours.toml" in problem for problem in error.problems)
    else:
        assert all(broken(rules, "06:00 drive 2000", kind) for kind in rules.types)
