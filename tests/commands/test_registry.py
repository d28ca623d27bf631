import pickle
from typing import Literal

import pytest
from attrs import frozen

import omloop
from omloop import InputError, PluginError, Registry

WRITER = """
import omloop
class Writer:
    name = "{name}"
    def write(self, instance, schedule, path): ...
@omloop.hookimpl
def {hook}({arguments}):
    return {returned}
"""


def writer_source(name="odd", hook="omloop_writers", arguments="", returned="[Writer()]"):
    return WRITER.format(name=name, hook=hook, arguments=arguments, returned=returned)


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("import no_such_library", "no_such_library"),
        ("def broken(:", "SyntaxError"),
        ("raise SystemExit(3)", "SystemExit"),
        ("def omloop_writers(): return []", "hookimpl"),
        (writer_source(hook="omloop_writer"), "Did you mean 'omloop_writers'"),
        (writer_source(arguments="config"), "config"),
        (writer_source(returned="1 / 0"), "ZeroDivisionError"),
        (writer_source(returned="Writer()"), "must return a list"),
        (writer_source(returned=""), "must return a list"),
        (writer_source(returned="[Writer]"), "give an object"),
        (writer_source(name=""), "has no `name`"),
        (writer_source(hook="omloop_rounding"), "has no method round"),
    ],
)
def test_a_broken_plugin_is_named_and_spoils_no_other(install, source, reason):
    install("odd", source)
    install("sound", writer_source("sound"))
    registry = Registry.load()
    assert registry.get("writer", "sound").name == "sound"
    with pytest.raises(PluginError, match=r"'odd' \(package odd-package\)") as caught:
        registry.get("writer", "odd")
    assert reason in str(caught.value)


def test_a_clash_names_both_packages_and_can_be_settled(install):
    install("first", writer_source("twin"))
    install("second", writer_source("twin"))
    registry = Registry.load()
    with pytest.raises(PluginError, match="first-package and second-package"):
        registry.get("writer", "twin")
    assert registry.get("writer", "second-package:twin").__module__ == "second_plugin"
    assert any("'twin'" in problem for problem in registry.problems())


def test_an_unknown_name_suggests_the_nearest(town):
    with pytest.raises(InputError, match="Did you mean 'chain'"):
        Registry.load().get("method", "chian")


@frozen
class Tunable:
    name: str = "tunable"
    rounds: int = 1
    share: float = 0.5
    eager: bool = False
    cap: int | None = 3
    order: Literal["up", "down"] = "up"

    def round(self, relaxation):
        return []


@pytest.mark.parametrize(("option", "value"), [("rounds", 7), ("share", 1), ("cap", None), ("order", "down")])
def test_an_option_changes_one_registry_only(option, value):
    plain = Registry().with_plugins([Tunable()])
    assert (
        getattr(plain.with_options({f"tunable.{option}": value}).get("rounding", "tunable"), option) == value
    )
    assert plain.get("rounding", "tunable") == Tunable()


def test_all_bad_options_are_reported_at_once():
    bad = {"rounds": 1.5, "eager": "no", "share": "half", "order": "left", "ruonds": 2, "name": "other"}
    with pytest.raises(InputError) as caught:
        Registry().with_plugins([Tunable()]).with_options(
            {f"tunable.{key}": value for key, value in bad.items()}
        )
    assert len(caught.value.problems) == len(bad)
    assert "Did you mean 'tunable.rounds'" in str(caught.value)


def test_a_validator_s_refusal_names_the_option(town):
    with pytest.raises(InputError, match=r"chain\.length cannot be 0"):
        Registry.load({"chain.length": 0})


def test_hooks_given_in_python_replace_installed_plugins_for_one_registry(town):
    class Mine:
        name = "chain"

        def solve(self, run): ...

    class Hooks:
        @omloop.hookimpl
        def omloop_methods(self):
            return [Mine()]

    assert isinstance(Registry.load(extra=[Hooks()]).get("method", "chain"), Mine)
    assert not isinstance(Registry.load().get("method", "chain"), Mine)
    with pytest.raises(PluginError, match="given in Python"):
        Registry.load(extra=[object()])


def test_a_registry_travels_to_another_process_with_its_options(town):
    installed = Registry.load({"chain.length": 3})
    registry = Registry().with_plugins([installed.get("method", "chain")])
    assert pickle.loads(pickle.dumps(registry)).get("method", "chain").length == 3
