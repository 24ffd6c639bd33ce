from tests.support.virtual import Railroad


def test_each_lease_that_runs_out_is_counted_once():
    run = Railroad("apb-walker", refresh=True)
    run.do("wait 10s")
    assert not any(report.lapses for report in run.console.reports.live.values())
    run.do("fault cut C for 3s\nwait 5s")
    reports = run.console.reports.live
    assert reports["C"].lapses == len(run.runner.actor("C").receivers)
    assert (reports["trains"].lapses, reports["B"].lapses) == (1, 0)
    assert reports["office"].lapses == 1
