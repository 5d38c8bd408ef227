"""The editing panel, as the browser tests use it."""

from selenium.webdriver import Keys


def select(page, place):
    """Open the panel on a place, which is found by its id."""
    if not page.find("#editing").is_displayed():
        page.click("#editing-open")
    page.type("#find", place + Keys.ENTER)
    page.until(lambda: page.shown("selected") == [place])
    return page.ready()


def name_region(page, place, name):
    select(page, place).type("[data-key='Name of the region'] input", name + Keys.ENTER)
    page.until(lambda: name in region_names(page))


def region_names(page):
    return page.js("return sr.regions().map(({name}) => name);")
