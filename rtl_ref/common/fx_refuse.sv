// Stops elaboration, in synthesis too. A module instantiates it only when a parameter is bad, in a
// generate block whose name states the rule; tools print that name.
module fx_refuse;
`ifdef __ICARUS__
  localparam int REFUSED = bad_parameter;  // Icarus 11 has no $fatal at elaboration
`else
  $fatal(1, "bad parameter: %m");
`endif
endmodule
