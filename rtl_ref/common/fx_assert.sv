// One rule of a module's contract: holds_i is 1, not 0 or X, at every clock edge outside reset.
// The instance's name states the rule, and the simulation stops with it. Instances stand between
// `ifndef SYNTHESIS and `endif. Nothing is tested before the first reset.
module fx_assert (
    input logic clk_i,
    input logic rst_i,
    input logic holds_i
);
`ifndef SYNTHESIS
  /* verilator coverage_off */
  bit was_reset_q;

  initial was_reset_q = 1'b0;
  always @(posedge clk_i) begin
    if (rst_i) was_reset_q <= 1'b1;
    else if (was_reset_q) assert (holds_i) else $fatal(1, "broken contract: %m");
  end
  /* verilator coverage_on */
`endif
endmodule
