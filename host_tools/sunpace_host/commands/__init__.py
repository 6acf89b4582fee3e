"""One module for each command, with its `add_flags` and `run`. Only the one in use is imported."""

SUMMARIES = {
    "demo": "run a simulated node through a week of real weather",
    "init": "write a profile: the file that describes your site, panel and battery",
    "climate": "add your site's past weather to a profile, so that the node saves for winter",
    "size": "find the smallest panel and battery that keep the node running all year",
    "check": "test a connected board's battery reading, sleep, watchdog and flash",
    "flash": "install sunpace, a profile and your application on a board",
    "push": "set a node's clock and give it a solar forecast",
    "status": "show a node's power budget, battery and forecast",
    "log": "copy a node's power log to this computer, or export it as CSV",
    "watch": "keep running, to send nodes new forecasts and collect their logs",
    "fleet": "list every node in the log, and whether it needs attention",
    "pack": "print a forecast as one small packet, for a radio",
    "unpack": "decode the short status packet that node.summary() made",
    "report": "make an HTML report from a log or a simulation",
    "forecast": "show a forecast as power at the panel",
    "simulate": "run your application, or just the scheduler, through recorded weather",
    "node": "run a simulated node on a serial port of its own, to try the other commands",
    "solve": "find the best power schedule for energy that arrives at known times",
}
