import pytest

from uqpipe.report.pdf.blocks import heading
from uqpipe.report.pdf.paging import END_OF_PAGE_ONE, Measured, arrange

PAGE = 700


def text(height):
    return Measured({"kind": "paragraph", "text": str(height)}, height, 0)


def figure(height, path="a"):
    return Measured({"kind": "figure", "path": path, "text": path}, height, height - 20)


def texts(items):
    return [[block["text"] for block in page] for page in arrange(items, PAGE)]


def test_gaps_are_shared_so_that_no_page_is_nearly_empty():
    # Filling each page in turn would give six blocks, and then one.
    assert sorted(map(len, texts([text(100)] * 7))) == [3, 4]


def test_a_figure_shrinks_a_little_to_save_a_page_but_never_much():
    ((_, shrunk),) = arrange([text(400), figure(300)], PAGE)
    assert 400 + shrunk["gap"] + 20 + 280 * shrunk["scale"] == pytest.approx(PAGE)
    assert len(texts([text(400), figure(330)])) == 2


def test_a_heading_never_ends_a_page():
    assert texts([text(600), Measured(heading("H"), 15, 0), text(600)]) == [["600"], ["H", "600"]]


@pytest.mark.parametrize(
    ("height", "pages"),
    [(300, [["300", "a"], ["50"]]), (650, [["650"], ["50", "a"]]), (900, [["900", "50", "a"]])],
)
def test_a_spare_figure_stands_once_and_on_page_one_if_it_fits(height, pages):
    end = Measured(END_OF_PAGE_ONE, 0, 0)
    assert texts([text(height), figure(200), end, text(50), figure(200)]) == pages


def test_a_long_table_fills_the_page_and_continues():
    table = Measured({"kind": "table", "text": "long"}, 600, 0)
    ((_, continued, _),) = arrange([text(300), table, text(400)], PAGE)
    assert continued["continues"]
    assert texts([text(300), table._replace(height=150), text(600)]) == [["300", "long"], ["600"]]


def test_the_sign_off_takes_its_room_from_page_one():
    foot = Measured({"kind": "sign_off", "text": "sign"}, 100, 0)
    assert texts([foot, text(330), text(320)]) == [["sign", "330"], ["320"]]
