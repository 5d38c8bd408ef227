import pytest

from softregions import InputError, Settings


def test_a_recipe_fills_in_what_is_not_given():
    paper = Settings(recipe="paper", diagonal="drop")
    choices = paper.symmetrise, paper.diagonal, paper.distance, paper.sphere
    assert choices == ("quasi-symmetric", "drop", "commute", False)
    assert paper.changes() == {"recipe": "paper", "diagonal": "drop"}


def test_settings_come_back_from_text():
    text = {"sphere": "false", "steps": "2", "temperatures": "0.01:2:60", "g": "λ^2"}
    settings = Settings(sphere=False, steps=2, temperatures=(0.01, 2, 60), g="λ^2")
    assert Settings.from_dict(text) == Settings.from_dict(settings.changes()) == settings


def test_a_new_g_or_phi_drops_the_parameter_of_the_old_one():
    old = Settings(distance="heat", g_parameter=3, phi="power", phi_parameter=0.5)
    assert old.replace(g="1", phi="rational") == Settings(g="1", phi="rational")
    assert old.replace(steps=2).g_parameter == 3


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"distance": "euclid"}, "not a known distance.*commute"),
        ({"colour": "red"}, "not a known setting"),
        ({"distance": "sif", "g": "1"}, "not both"),
        ({"distance": "absorption", "g_parameter": 1}, "below 1"),
        ({"distance": "sif", "g_parameter": 1}, "no parameter"),
        ({"phi": "power", "phi_parameter": 1.5}, "at most 1"),
        ({"distance": "jump", "diagonal": "keep"}, "without the diagonal"),
        ({"steps": 1.5}, "whole number"),
        ({"geography": "nan"}, "must be a number"),
        ({"geography": 2}, "from 0 to 1"),
        ({"temperatures": "2:1:10"}, "do not rise"),
        ({"temperatures": "1:2"}, "LOW:HIGH:COUNT"),
    ],
)
def test_a_bad_setting_is_named(values, message):
    with pytest.raises(InputError, match=message):
        Settings.from_dict(values)


def test_a_new_recipe_resets_what_either_recipe_presets_and_nothing_else():
    floor = Settings(min_self_containment=0.5, steps=2)
    assert floor.replace(recipe="paper").min_self_containment == 0.5
    markets = floor.replace(recipe="labour-markets")
    assert markets == Settings(recipe="labour-markets", steps=2)
    assert markets.replace(recipe="regions") == Settings(steps=2)


def test_a_preset_can_be_turned_off_and_stays_off_in_an_address():
    settings = Settings(recipe="labour-markets", contiguous=False, min_size=0)
    assert settings.changes() == {"recipe": "labour-markets", "min_size": 0, "contiguous": False}
    assert Settings.from_dict(settings.changes()) == settings
