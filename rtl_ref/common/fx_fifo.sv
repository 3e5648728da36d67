// A stream buffer of DEPTH + 1 words, with valid/ready on both sides. Latency 2, a word a clock.
// No output depends on an input of the same clock.
module fx_fifo #(
    parameter int WIDTH = 8,
    parameter int DEPTH = 4   // a power of two, at least 2
) (
    input  logic             clk_i,
    input  logic             rst_i,
    input  logic             valid_i,
    output logic             ready_o,
    input  logic [WIDTH-1:0] data_i,
    output logic             valid_o,
    input  logic             ready_i,
    output logic [WIDTH-1:0] data_o
);
  localparam int BITS = $clog2(DEPTH);

  logic [BITS-1:0] write_q, read_q;
  logic write, read, stored_q;

  // Full and empty are registers, because these two enable every bit of a wide word.
  assign write = valid_i && ready_o;
  assign read  = stored_q && (!valid_o || ready_i);

  always_ff @(posedge clk_i) begin
    if (write) write_q <= write_q + 1'b1;
    if (read) read_q <= read_q + 1'b1;
    valid_o <= read || valid_o && !ready_i;
    if (write != read) begin
      ready_o  <= read || write_q + 1'b1 != read_q;
      stored_q <= write || read_q + 1'b1 != write_q;
    end
    if (rst_i) begin
      ready_o <= 1'b1;
      {write_q, read_q, stored_q, valid_o} <= '0;
    end
  end

  fx_ram #(.WIDTH(WIDTH), .DEPTH(DEPTH)) u_ram (
      .clk_i,
      .write_i(write),
      .write_address_i(write_q),
      .data_i,
      .read_i(read),
      .read_address_i(read_q),
      .data_o
  );

  if (DEPTH < 2 || DEPTH != 1 << BITS) begin : depth_must_be_a_power_of_two_from_2
    fx_refuse refused ();
  end

`ifndef SYNTHESIS
  fx_assert flags_match_pointers (
      .clk_i, .rst_i, .holds_i((write_q == read_q) == (!stored_q || !ready_o))
  );
`endif
endmodule
