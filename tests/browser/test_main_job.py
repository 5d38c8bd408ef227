"""What softregions is for, from an upload through the slider to an export, with dash[testing]."""

from pathlib import Path

import geopandas
import pandas as pd
import pytest

from softregions import Settings, analyse, read_flows
from softregions.data.synthetic import country
from tests.browser.page import Page

PAINTED = "return sr.views.map.plane.canvas.toDataURL();"


@pytest.fixture(params=["generated", "sardinia"])
def files(request, tmp_path):
    folder = tmp_path
    if request.param == "sardinia":
        folder = request.getfixturevalue("datasets") / "sardinia-commuting-2001"
    else:
        land = country(40)
        cells, ids = land.counts.tocoo(), land.places.index
        rows = {"origin": ids[cells.row], "destination": ids[cells.col], "count": cells.data}
        pd.DataFrame(rows).to_csv(folder / "flows.csv", index=False)
        land.boundaries.to_file(folder / "boundaries.geojson")
    return {"flows": folder / "flows.csv", "boundaries": folder / "boundaries.geojson"}


def test_an_upload_follows_g_and_phi_and_the_slider_and_is_exported(dash_br, server_url, files):
    flows = read_flows(files["flows"], boundaries=files["boundaries"])
    page = Page(dash_br.driver, server_url)
    page.resize(1366, 768)
    page.open().click("#upload-open")
    for role, path in files.items():
        dash_br.find_element(f"#upload-{role}").send_keys(str(path))
        page.until(lambda path=path: path.name in page.text("#upload"))
        page.until(lambda: page.find("#upload-show").is_enabled())
    page.click("#upload-show")
    page.until(f"state.shapes?.geojson.features.length === {len(flows.places)}")

    page.ready().choose("#set-distance", "sif")
    page.choose("#set-phi", "power")
    chosen = {"recipe": "balanced", "distance": "sif", "phi": "power"}
    page.until(lambda: page.shown("settings") == chosen)
    analysis = analyse(flows, Settings(**chosen))

    slider, seen = page.ready().find("#temperature"), {}
    for part in (-0.45, 0.45):
        mouse = page.mouse().move_to_element_with_offset(slider, 0, 15).click_and_hold()
        mouse.move_by_offset(part * slider.size["width"], 0).release().perform()
        count = int(dash_br.find_element("#regions").get_attribute("value"))
        assert count == analysis.curves["regions"][page.state("step")]
        seen[count] = page.painted().js(PAINTED)
    cold, hot = seen
    assert cold > 20 > hot
    assert seen[cold] != seen[hot]

    saving = {"behavior": "allow", "downloadPath": dash_br.download_path}
    page.driver.execute_cdp_cmd("Browser.setDownloadBehavior", saving)
    page.ready().click("#open-export")
    page.ready().click('#export [data-file="regions.gpkg"]')
    folder = Path(dash_br.download_path)
    (saved,) = page.until(lambda: [one for one in folder.glob("*.gpkg") if one.stat().st_size])
    exported = geopandas.read_file(saved, layer="places").set_index("id")["group"]
    assert exported.to_dict() == analysis.at(regions=hot).first_choice.to_dict()
    assert dash_br.get_logs() == []
