import math
import os
import signal
from pathlib import Path

import pytest
import qgis.utils
from hands import EAST, LEFT, NORTH, add_boxes, click, drag, hold, let_go, press, settle, until
from pytest import approx
from qgis.core import QgsApplication, QgsProject, QgsRenderContext, QgsSettings
from qgis.gui import QgsRubberBand
from qgis.PyQt.QtCore import QEvent, Qt
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDockWidget, QFileDialog
from qgis.utils import iface

from pivotplan.plugin.results import layers_of

RADII = [200, 300]


def pivots(dock):
    return layers_of(dock.scenarios.group)["pivots"]


def bands():
    return [item for item in iface.mapCanvas().scene().items() if isinstance(item, QgsRubberBand) and item.size()]


def run(dock, **settings):
    dock.form.set_values({"effort": "quick", **settings})
    dock.tabs.setCurrentIndex(0)
    press(dock, dock.run)
    assert dock.runner.status.text() == ""


def test_from_an_empty_project_to_a_styled_plan_its_stages_and_a_sheet(dock):
    press(dock, dock.example)
    assert dock.form.values() == {"setback": 5, "stages": 3}
    run(dock, stages=3)
    layer = pivots(dock)
    assert (
        layer.featureCount() >= 5
        and layer.labelsEnabled()
        and layer.attributeDisplayName(layer.fields().indexOf("area_ha")) == "Area (ha)"
    )
    assert [item.label() for item in layer.renderer().legendSymbolItems()] == ["Stage 1", "Stage 2", "Stage 3"]
    assert not layer.renderer().usedAttributes(QgsRenderContext()) - {"stage"}
    assert all(words in dock.scenarios.summary.toPlainText() for words in ("Irrigated", "Capital by area", "Motors"))
    total = layer.featureCount()
    QTest.keyClick(dock.scenarios.stage, Qt.Key.Key_Home)
    assert {f["stage"] for f in layers_of(dock.scenarios.group)["mainlines"].getFeatures()} == {
        1
    } and layer.featureCount() < total
    QTest.keyClick(dock.scenarios.stage, Qt.Key.Key_End)
    layer.selectByExpression("pivot_id = 'P02'")
    settle(dock)
    assert dock.tabs.currentWidget() is dock.scenarios.sheet
    assert all(
        words in dock.scenarios.sheet.toPlainText() for words in ("Pivot P02", "Nozzle chart", "Main, from the pump")
    )


def test_layers_are_guessed_water_is_clicked_and_scenarios_compared(dock):
    farm, reserve = add_boxes("Talhões", (0, 0, 1250, 620)), add_boxes("Reserva legal", (630, 0, 1250, 620))
    assert (dock.pickers.layers("fields"), dock.pickers.layers("exclude")) == ([farm], [reserve])
    iface.mapCanvas().setExtent(farm.extent())
    QTest.mouseClick(dock.pickers.add_water, LEFT)
    click(300, 300)
    dock.name.setText("<b>small")
    run(dock, radii="300")
    assert [f["dist_m"] for f in pivots(dock).getFeatures()] == [approx(0, abs=25)]
    reserve.setSubsetString("1 = 0")
    dock.name.clear()
    run(dock, radii="300", units="us")
    assert pivots(dock).featureCount() == 2
    assert all(
        words in dock.scenarios.table.toPlainText() for words in ("<b>small", "Scenario 1", "69.9 ac", "139.7 ac")
    )


def test_the_search_shows_on_the_map_and_stop_keeps_it(dock):
    add_boxes("farm", (0, 0, 3000, 2200))
    dock.form.set_values({"time_limit": 3600})
    QTest.mouseClick(dock.run, LEFT)
    until(bands)
    assert " ha" in dock.runner.status.text()
    press(dock, dock.runner.stop)
    assert pivots(dock).featureCount() > 3 and "stopped early" in dock.scenarios.summary.toPlainText() and not bands()


def test_bad_input_and_a_crash_are_messages(dock):
    add_boxes("my farm", (0, 0, 3000, 2200), crs="EPSG:4326")
    press(dock, dock.run)
    assert dock.runner.status.text().startswith("my farm has coordinates such as")
    QgsProject.instance().clear()
    add_boxes("farm", (0, 0, 3000, 2200))
    dock.form.set_values({"time_limit": 3600})
    QTest.mouseClick(dock.run, LEFT)
    until(bands)
    os.kill(dock.runner.worker.engine().child.process.pid, signal.SIGSEGV)
    settle(dock)
    assert "ended unexpectedly" in dock.runner.status.text() and dock.run.isEnabled() and not bands()


@pytest.fixture
def draft(dock):
    """A field of 1,500 by 700 m, emptied of the pivots that were planned on it."""
    add_boxes("farm", (0, 0, 1500, 700))
    run(dock, radii=RADII)
    press(dock, dock.edit)
    draft = dock.editor.draft
    assert draft.pivots and not any(map(draft.breaches, draft.pivots))
    for pivot in draft.pivots:
        click(pivot.x - EAST, pivot.y - NORTH)
        QTest.keyClick(iface.mapCanvas(), Qt.Key.Key_Delete)
    assert draft.pivots == ()
    return draft


def test_the_map_tool_adds_moves_resizes_and_undoes(dock, draft):
    click(350, 350)
    click(900, 350)
    assert [pivot.radius_m for pivot in draft.pivots] == [300, 200]  # the largest that fits
    hold((900, 350), (700, 350))
    assert dock.editor.tool.outline.band.strokeColor().getRgb()[:3] == (255, 40, 40)
    let_go((700, 350))
    assert [feature["state"] for feature in draft.layer.getFeatures()] == ["breach"] * 2
    press(dock, dock.editor.undo)
    drag((900, 350), (1100, 350))
    drag((1300, 350), (1380, 350))
    assert (draft.current.x - EAST, draft.current.radius_m) == approx((1100, 300), abs=6)
    drag((1100, 650), (800, 350))
    assert draft.current.arc_deg == approx(270, abs=2)
    drag((1200, 300), (1500, 300))
    assert draft.breaches(draft.current)
    press(dock, dock.editor.undo)
    drawn = draft.pivots
    press(dock, dock.editor.size_again)
    sized = [(f["x"], f["y"], f["radius_m"], f["arc_deg"]) for f in pivots(dock).getFeatures()]
    assert sized == [approx((p.x, p.y, p.radius_m, p.arc_deg), abs=0.01) for p in drawn]
    assert dock.editor.draft is None and dock.scenarios.count() == 2 and not bands()


def test_re_planning_keeps_the_locked(dock, draft):
    click(750, 350)
    press(dock, dock.editor.lock)
    drag((750, 350), (400, 350))
    (locked,) = draft.pivots
    assert locked.x - EAST == approx(750, abs=6)
    press(dock, dock.editor.replan)
    found = {f["status"]: f for f in pivots(dock).getFeatures()}
    assert math.dist((found["locked"]["x"], found["locked"]["y"]), (locked.x, locked.y)) < 0.01 and "planned" in found


def choose_file(monkeypatch, path):
    for name in ("getSaveFileName", "getOpenFileName"):
        monkeypatch.setattr(QFileDialog, name, lambda *_: (str(path), ""))


def test_settings_go_with_the_project_and_to_and_from_a_file(dock, tmp_path, monkeypatch):
    add_boxes("farm", (0, 0, 700, 700))
    QTest.keyClicks(dock.form.widgets["radii"], "200, 300")
    dock.form.widgets["gap"].setValue(12.5)
    QgsProject.instance().write(str(tmp_path / "p.qgz"))
    choose_file(monkeypatch, tmp_path / "s.toml")
    dock.save_settings()
    settle(dock)
    assert "\ngap = 12.5\n" in (tmp_path / "s.toml").read_text()
    for restore in (dock.load_settings, lambda: QgsProject.instance().read(str(tmp_path / "p.qgz"))):
        QgsProject.instance().clear()
        assert dock.form.values() == {}
        restore()
        settle(dock)
        assert dock.form.values() == {"radii": "200, 300", "gap": 12.5}


def test_report_and_export(dock, tmp_path, monkeypatch):
    add_boxes("farm", (0, 0, 700, 700))
    run(dock)
    opened = []
    monkeypatch.setattr(QDesktopServices, "openUrl", opened.append)
    for name, action in (("r.pdf", dock.report), ("p.kml", lambda: dock.export("kml"))):
        choose_file(monkeypatch, tmp_path / name)
        action()
        settle(dock)
        assert (tmp_path / name).stat().st_size > 1000
    assert [Path(url.toLocalFile()).name for url in opened] == ["r.pdf"]


def test_unloading_leaves_nothing_and_portuguese_follows_the_locale(dock):
    press(dock, dock.example)
    engine = dock.runner.worker.engine().child.process
    try:
        assert qgis.utils.unloadPlugin("pivotplan")
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
        assert engine.poll() is not None and QgsApplication.processingRegistry().providerById("pivotplan") is None
        assert iface.mainWindow().findChild(QDockWidget, "PivotPlan") is None
        assert not [action for action in iface.pluginToolBar().actions() if action.text() == "PivotPlan"]
        QgsProject.instance().clear()  # would call into the panel if it were still connected
        QgsSettings().setValue("locale/overrideFlag", True)
        QgsSettings().setValue("locale/userLocale", "pt_BR")
        assert qgis.utils.loadPlugin("pivotplan") and qgis.utils.startPlugin("pivotplan")
        dock = qgis.utils.plugins["pivotplan"].dock
        dock.setUserVisible(True)
        add_boxes("fazenda", (0, 0, 700, 700))
        run(dock)
        assert dock.run.text() == "Executar" and "Não foi informado MDE" in dock.scenarios.summary.toPlainText()
    finally:
        QgsSettings().setValue("locale/overrideFlag", False)
        QgsSettings().setValue("locale/userLocale", "en_GB")
