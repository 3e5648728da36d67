"""From a design to hardware: vectors, RTL parameters, simulators and synthesis."""
