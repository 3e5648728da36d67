"""From a design to hardware, a folder for each step."""
