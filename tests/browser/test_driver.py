import socket

import pytest


def test_a_page_can_reach_the_app_and_no_other_server(idle_page, server):
    reaches = """url => fetch(url, { mode: "no-cors", signal: AbortSignal.timeout(20000) })
        .then(() => true, () => false)"""
    assert idle_page.evaluate(reaches, server.url)
    with socket.create_server(("127.0.0.1", 0)) as other:
        assert not idle_page.evaluate(reaches, f"http://127.0.0.1:{other.getsockname()[1]}/")
        other.setblocking(False)
        with pytest.raises(BlockingIOError):
            other.accept()
