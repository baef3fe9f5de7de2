import pytest
from pytest import approx

import pivotplan
from pivotplan import InputError, Settings

CANS = """0 10 30 25 26 31 17 0
11 25 22 18 18 19 25 19
22 26 21 52 54 24 19 28
25 23 42 86 84 56 19 29
22 27 33 96 93 47 21 27
12 28 29 38 39 24 27 23
0 13 25 31 30 27 20 6
0 0 7 14 17 12 5 0"""


@pytest.fixture
def work_out(tmp_path):
    def run(test, text, **options):
        (tmp_path / "t.csv").write_text(text, encoding="utf-8")
        figures = pivotplan.fieldtest(test, tmp_path / "t.csv", tmp_path / "plot.png", overwrite=True, **options)
        assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG") and figures["feeds"]
        return figures

    return run


def test_biscaro_infiltration_with_refills(work_out):
    readings = "0;130; 5;116;130 10;119; 15;112;130 20;125; 30;112;130 45;111;130 60;112;130 75;110;130 90;110;130 "
    readings += "105;111;130 120;110;130 135;110;130 150;110;130 165;110;130 180;111;"
    found = work_out("infiltration", "Tempo (min);Leitura (mm);Reposição (mm)\n" + "\n".join(readings.split()))
    assert (found["kostiakov_c"], found["kostiakov_n"], found["basic_rate_mm_h"]) == approx(
        (3.6453, 0.7953, 43.34), rel=3e-4
    )
    assert found["class"] == "very high"


def test_cumulative_depths(work_out):
    """Depth = 2 √t. The rate is 60 / √t mm/h, and falls by 0.01 a minute when t ^ 1.5 = 3000."""
    found = work_out("infiltration", "time_min,depth_mm\n0,0\n1,2\n4,4\n25,10\n100,20")
    assert (found["basic_rate_mm_h"], found["class"]) == (approx(60 / 3000 ** (1 / 3)), "low")


def test_biscaro_uniformity(work_out):
    """The print has a mean of 106.2 and 83.65 %, which its own sixteen sums do not give."""
    sums = [131, 115, 101, 148, 80, 96, 103, 98, 106, 90, 85, 117, 126, 91, 73, 129]
    found = work_out("uniformity", "volume_ml\n" + "\n".join(map(str, sums)))
    assert (found["mean"], found["cu_pct"], found["du_pct"]) == approx((105.6, 84.2, 100 * 82 / 105.56), abs=0.05)


def test_one_sprinkler_overlapped(work_out):
    grid = [[int(cell) for cell in row.split()] for row in CANS.splitlines()]
    sums = [grid[r][c] + grid[r + 4][c] + grid[r][c + 4] + grid[r + 4][c + 4] for r in range(4) for c in range(4)]
    mean = sum(sums) / 16
    expected = approx((mean, 100 * (1 - sum(abs(s - mean) for s in sums) / sum(sums))))
    assert sums[0] == 141  # as printed
    listed = "x_m,y_m,catch\n" + "\n".join(f"{3 * c},{3 * r},{grid[r][c]}" for r in range(8) for c in range(8))
    for text, options in ((CANS, {"can_spacing": 3}), (listed, {})):
        found = work_out("uniformity", text, spacing="12x12", **options)
        assert (found["mean"], found["cu_pct"]) == expected
    assert work_out("uniformity", listed, spacing="13x17")["mean"] == approx(mean * 144 / (13 * 17), rel=0.02)


def test_heermann_hein_weighs_the_outer_cans(work_out):
    found = work_out("uniformity", "radius_m,depth_mm\n10,4\n20,10\n30,10")
    assert (found["mean"], found["heermann_hein_pct"]) == approx((9, 100 * (1 - (50 + 20 + 30) / 540)))


def test_a_float_in_a_stream(work_out):
    found = work_out("stream", "time_s,length_m,distance_m,depth_m\n19,10,0,0\n21,,1,0.5\n,,2,0.5\n,,3,0")
    assert (found["section_m2"], found["flow_m3h"]) == approx((1, 0.85 * 0.5 * 3600))


def test_soil_moisture_to_depth(work_out, tmp_path):
    """Loam holds 22 % at a density of 1.4, and maize roots to 0.8 m."""
    (curve := tmp_path / "c.csv").write_text("tension_kpa,moisture_pct\n10,22\n40,18\n100,15")
    for text in ("tension_kpa\n40", "gauge_kpa,column_cm\n44.9033,50", "mercury_cm,column_cm\n36.3402,50"):
        found = work_out("soil", text, curve=curve, settings=Settings(efficiency=80))
        assert (found["moisture_pct"], found["net_mm"], found["gross_mm"]) == approx((18, 44.8, 56), abs=0.01)
    assert work_out("soil", "standard_g,sample_g\n960,950")["moisture_pct"] == approx(100 * 16.0606 / 83.9394, abs=0.01)


@pytest.mark.parametrize(
    ("test", "text", "message"),
    [
        ("infiltration", "time_min,reading_mm\n0,130\n5,116\n10,125\n15,120", "line 4: the water has risen"),
        ("infiltration", "time_min,depth_mm\n5,14\n10,11\n15,7", "line 3: depth_mm is out of order"),
        ("uniformity", "catch\n0\n0", "too few readings"),
        ("stream", "time_s,length_m,distance_m,depth_m\n20,10,0,0\n20,,1,", "line 3: a sounding needs both"),
        ("soil", "tension_kpa\n40", "retention curve"),
    ],
)
def test_readings_that_cannot_be_right_are_refused(work_out, test, text, message):
    with pytest.raises(InputError, match=message):
        work_out(test, text)
