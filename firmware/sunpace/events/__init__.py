"""Work that runs when something has happened. It is loaded only by `node.event`."""
