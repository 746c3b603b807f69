"""`[register]`: a user's own headers and lookups, and the join with the records."""

from datetime import date

import pytest

import uqpipe

LOG = """\
tag,service,installed,date,result
V-1,Steam,2010-01-01,2020-05-01,pass
V-2,Steam,2010-01-01,2021-05-01,fail
V-003,Gas,2010-01-01,2022-05-01,pass
V-4,Gas,2010-01-01,2022-05-01,pass
OLD,Gas,2010-01-01,2015-05-01,pass
"""


@pytest.fixture
def read(shipped, tmp_path):
    def load(text, table="", log=None):
        (tmp_path / "r.csv").write_text(text.replace(" | ", "\n"))
        (tmp_path / "log.csv").write_text(log or "")
        data = [f"data={{file='{tmp_path / 'log.csv'}', by='service'}}"] if log else []
        keys = ", ".join(filter(None, [f"file='{tmp_path / 'r.csv'}'", table]))
        return uqpipe.load_register(shipped("process_valve", f"register={{{keys}}}", *data))

    return load


def test_own_headers_take_keys_and_roles_with_their_units(read):
    columns = "columns={tag='Pos', area='Anlage', online='Ausbaubar', last_test='Geprüft', "
    columns += "Ci='Kosten', policy.current.T='Frist'}"
    found = read(
        "Pos,Anlage,Ausbaubar,Geprüft,Kosten (k$),Frist (years),Bemerkung | "
        "A,FCC,nein,31.01.2024,1.5,2,=1+1",
        columns,
    )
    (asset,), study = found.assets, found.study(0)
    assert (asset.tag, asset.area, asset.online, asset.last_test) == (
        "A",
        "FCC",
        False,
        date(2024, 1, 31),
    )
    assert (study.nominal["Ci"], study.terms.current.T, asset.cells["Bemerkung"]) == (
        1500,
        24,
        "=1+1",
    )


def test_a_lookup_sets_keys_and_a_tags_own_cell_outranks_it(read):
    lookup = (
        "lookup.Risk={High={inputs.Ca.median=5e6, Ci=10}, 2={'policy.max_interval'='10 years'}}"
    )
    found = read("tag,Risk,Ca,Ci | A, high ,, | B,HIGH,7,20 | C,2,, | D,,,", lookup)
    studies = list(map(found.study, range(4)))
    assert [(s.nominal["Ca"], s.nominal["Ci"], s.optimiser.max_interval) for s in studies] == [
        (5e6, 10, 60), (7, 20, 60), (5e5, 1500, 120), (5e5, 1500, 60)
    ]  # fmt: skip
    assert '"Risk" is empty for 1 tag (D)' in found.warnings[-1]


def test_columns_that_look_useful_are_proposed(read, cli):
    found = read(
        "Tag,Process Unit,Online Removable,Last Test Date,Test Interval (months),Maker "
        "| A,FCC,N,2020-01-01,48,X"
    )
    assert found.proposed == {
        "area": "Process Unit",
        "online": "Online Removable",
        "last_test": "Last Test Date",
        "policy.current.T": "Test Interval (months)",
    }
    assert '"policy.current.T" = "Test Interval (months)"' in found.warnings[0]


@pytest.mark.parametrize(
    ("text", "table", "message"),
    [
        ("tag,x | A,1", "columns.area='Unit'", 'register.columns.area: r.csv has no column "Unit"'),
        ("tag,x | A,1", "columns.aera='x'", "is no role and no key. Did you mean area"),
        ("tag,x | A,1", "columns={area='x', Ci='x'}", '"x" is area already'),
        ("tag,x | A,1", "columns={'policy.max_intervall'='x'}", "Did you mean max_interval"),
        ("tag,online | A,maybe | B,perhaps", "", "neither yes nor no; likewise B"),
        ("tag,last_test | A,2999-01-01", "", "2999-01-01 is in the future"),
        ("tag,last_test | A,03/04/2020", "", 'Set register.date_order to "dmy" or "mdy"'),
        ("tag,x | A,1", "lookup.x={1={Ci=1}, 2={Ci=-1}}", r'lookup."x".2 inputs.Ci: -1 is outside'),
        ("tag,x,y | A,1,1", "lookup={x.1={Ci=1}, y.1={Ci=2}}", "differs between two lookups"),
        ("tag,x | A  1,1 | a 1,2", "", "is a duplicate"),
    ],
)
def test_mistakes_are_named(read, text, table, message):
    with pytest.raises(uqpipe.InputError, match=message):
        read(text, table)


def test_the_register_is_joined_to_the_records(read):
    text = (
        "tag,service,last_test | v-1 ,steam,2020-05-01 | V-2,Gas,2023-01-01 | "
        "V3,Gas, | V-4,, | NEW,Staem,"
    )
    found = read(text, log=LOG)
    assert vars(found.join) == {
        "no_records": ["V3", "NEW"],
        "no_tag": ["OLD", "V-003"],
        "near_misses": {"V3": "V-003"},
        "class_differs": {"V-2": ("Gas", "Steam")},
        "last_test_differs": {"V-2": ("2023-01-01", "2021-05-01")},
        "classes_without_records": ["Staem"],
    }
    classes = [found.study(row).evidence.own_class for row in range(5)]
    assert classes == ["Steam", "Gas", "Gas", "Gas", ""]
    assert len({id(found.study(row).evidence.learnings[""]) for row in range(5)}) == 1
    assert 'If it means "Steam", spell it so.' in found.warnings[-1]
