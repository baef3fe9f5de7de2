import sys

import pytest
import qgis.utils
from hands import settle
from qgis.core import QgsProject


@pytest.fixture(autouse=True)
def no_error_in_any_slot(monkeypatch):
    errors = []
    monkeypatch.setattr(sys, "excepthook", lambda *error: errors.append(error[1]))
    yield
    if errors:
        raise errors[0]


@pytest.fixture
def dock():
    qgis.utils.iface.mainWindow().resize(1500, 950)
    panel = qgis.utils.plugins["pivotplan"].dock
    panel.setUserVisible(True)
    QgsProject.instance().clear()
    settle(panel)
    return panel
