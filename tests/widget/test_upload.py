import pytest


def upload(w, name, content, size=None):
    message = {"name": name, "size": size or len(content), "offset": 0}
    w._views.sources.upload._handle_custom_msg(message, [memoryview(content)])


def test_without_data_files_and_examples_can_be_opened(make_widget):
    w = make_widget(factor=2)
    with pytest.raises(ValueError, match="no data"):
        _ = w.result
    sources = w._views.sources
    sources.menu.value = "Berkeley growth: girls"
    w.mark(8, "remove")
    upload(w, "<i>.csv", b"id,1,2\na,1,x\nb,1,2\nc,1,2")
    assert "Could not open &lt;i&gt;.csv. Line 2" in w._views.status.problem.value
    upload(w, "huge.csv", b"", size=10**9)
    assert "limited to 25 MB" in w._state.problem and w.data.shape == (54, 31)
    upload(w, "a.csv", b"k,1,2,3\n1,5,6,7\n2,8,9,9\n3,1,2,4\n4,1,1,1\n")
    assert sources.answers[1].description == "each column is a curve"
    sources.answers[1].click()
    assert w.data.shape == (3, 4) and w.decisions == {} and w._state.problem == ""
    sources.menu.value = "Berkeley growth: girls"
    assert list(w.decisions) == [8] and w.factor == 2
