"""One module for each command, with its `add_flags` and `run`. Only the one in use is imported."""

SUMMARIES = {
    "demo": "run a virtual node through a week of real weather",
    "init": "write a profile for your site, panel and battery",
    "climate": "add your site's seasons and its worst winter to a profile",
    "size": "find the smallest panel and battery that never stop",
    "check": "test a connected board's gauge, sleep, watchdog and flash",
    "flash": "install the firmware and a profile on a board",
    "push": "set a node's clock and give it a forecast",
    "status": "show a node's budget, battery and forecast",
    "log": "collect realised power from a node",
    "watch": "keep fetching, pushing and collecting",
    "fleet": "list every node in the log, and whether it needs attention",
    "pack": "print a forecast as one small packet, for a radio",
    "unpack": "read the summary that a node has sent",
    "report": "make an HTML report from a log or a simulation",
    "forecast": "show a forecast as power at the panel",
    "simulate": "run your application, or the controller, through recorded weather",
    "node": "run a virtual node behind a pty",
    "solve": "plan known energy arrivals offline",
}
