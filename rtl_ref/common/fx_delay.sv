// data_i, CLOCKS clocks later. Tie rst_i low where the contents need no reset.
module fx_delay #(
    parameter int WIDTH  = 1,
    parameter int CLOCKS = 2   // at least 1
) (
    input  logic             clk_i,
    input  logic             rst_i,
    input  logic [WIDTH-1:0] data_i,
    output logic [WIDTH-1:0] data_o
);
  logic [CLOCKS*WIDTH-1:0] line_d, line_q;

  assign {data_o, line_d} = {line_q, data_i};
  always_ff @(posedge clk_i) line_q <= rst_i ? '0 : line_d;

  if (WIDTH < 1 || CLOCKS < 1) begin : width_and_clocks_must_be_positive
    fx_refuse refused ();
  end
endmodule
