// A FIFO for pipelines whose fixed timing keeps it from running full or empty.
// data_o is the oldest word, from 2 clocks after its push up to the clock of its pop.
module fx_queue #(
    parameter int WIDTH = 8,
    parameter int DEPTH = 4   // a power of two, at least 2
) (
    input  logic             clk_i,
    input  logic             rst_i,
    input  logic             push_i,
    input  logic [WIDTH-1:0] data_i,
    input  logic             pop_i,
    output logic [WIDTH-1:0] data_o
);
  logic ready, valid, unused_flags;

  fx_fifo #(.WIDTH(WIDTH), .DEPTH(DEPTH)) u_fifo (
      .clk_i,
      .rst_i,
      .valid_i(push_i),
      .ready_o(ready),
      .data_i,
      .valid_o(valid),
      .ready_i(pop_i),
      .data_o
  );
  assign unused_flags = ready ^ valid;

`ifndef SYNTHESIS
  fx_assert no_push_when_full (.clk_i, .rst_i, .holds_i(!push_i || ready));
  fx_assert no_pop_when_empty (.clk_i, .rst_i, .holds_i(!pop_i || valid));
`endif
endmodule
