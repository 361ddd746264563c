import io

from rich.console import Console

from sweep.execute.progress import Progress


def test_a_terminal_shows_the_count_and_the_time_left(monkeypatch):
    monkeypatch.setenv("TERM", "xterm")
    screen = io.StringIO()
    with Progress(Console(file=screen, force_terminal=True, width=120), total=2000) as progress:
        progress.estimate(3700)
        progress.update(unfinished=500, workers=8)
    assert "1,500/2,000 runs, 8 workers" in screen.getvalue()
    assert "about 1:01:40 left" in screen.getvalue()


def test_a_log_gets_plain_lines(monkeypatch):
    monkeypatch.setattr("sweep.execute.progress._LOG_SECONDS", 0)
    log = io.StringIO()
    with Progress(Console(file=log, force_terminal=False), total=2) as progress:
        progress.update(unfinished=2, workers=0)
    assert log.getvalue().startswith("0/2 runs, waiting for a worker, ")
