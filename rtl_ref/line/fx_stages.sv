// data_i, after CLOCKS clocks on which enable_i was high. With no clocks it is a wire.
// Tie rst_i low where the contents need no reset.
module fx_stages #(
    parameter int WIDTH  = 1,
    parameter int CLOCKS = 1
) (
    input  logic             clk_i,
    input  logic             rst_i,
    input  logic             enable_i,
    input  logic [WIDTH-1:0] data_i,
    output logic [WIDTH-1:0] data_o
);
  if (CLOCKS < 0) begin : clocks_must_not_be_negative
    fx_refuse refused ();
  end else if (CLOCKS == 0) begin : g_wire
    logic unused_controls;
    assign unused_controls = clk_i ^ rst_i ^ enable_i;
    assign data_o = data_i;
  end else begin : g_registers
    logic [CLOCKS*WIDTH-1:0] line_q;
    assign data_o = line_q[(CLOCKS-1)*WIDTH+:WIDTH];
    always_ff @(posedge clk_i) begin
      if (rst_i) line_q <= '0;
      else if (enable_i) line_q <= (CLOCKS * WIDTH)'({line_q, data_i});
    end
  end
endmodule
