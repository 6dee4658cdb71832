from planner.cli import main


def test_a_field_that_the_map_misses_is_named_and_the_rest_are_planned(shared, tmp_path, capsys):
    folder = shared / "files" / "misleading"
    rates = ["--rates", str(folder / "rx_skips_a_field.geojson"), "--pattern", "lanes"]
    assert (
        main(["plan", str(folder / "farm.geojson"), "--all", *rates, "--out", str(tmp_path)]) == 2
    )
    said = capsys.readouterr().out
    assert "outside Birch" in said
    assert "Rates in Cedar: 30.0 L/ha on 0.96 ha" in said
    assert {path.stem for path in tmp_path.glob("*.geojson")} == {"Alder", "Cedar"}
