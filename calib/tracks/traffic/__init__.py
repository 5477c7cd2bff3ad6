"""How often aircraft meet: from tracks or a traffic sample to passings, occupancies and crossing passes."""
