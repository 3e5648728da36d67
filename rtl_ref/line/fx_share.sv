// One share of a group's totals: the messages of one wire, or the detector's outputs.
//
// The owner names a copy on clock 0 and gives its new words on clock LATENCY - 2. Reads see them
// from clock LATENCY on. With clear_i on clock 0, that copy becomes zero instead. All clocks count
// only while enable_i is high, and a read takes one.
module fx_share
  import fx_pkg::*;
#(
    parameter int BITS    = 5,
    parameter int READERS = 1,
    parameter int LATENCY = 4
) (
    input  logic                          clk_i,
    input  logic                          rst_i,
    input  logic                          enable_i,
    input  logic                          update_i,
    input  logic                          clear_i,
    input  logic [         COPY_BITS-1:0] copy_i,
    input  logic [        LANES*BITS-1:0] words_i,
    input  logic [ READERS*COPY_BITS-1:0] copies_i,
    output logic [READERS*LANES*BITS-1:0] words_o
);
  logic updating, write;
  logic [COPY_BITS-1:0] written_copy;
  logic [LANES*BITS-1:0] words_q;

  fx_stages #(.CLOCKS(LATENCY - 2)) u_update (
      .clk_i, .rst_i, .enable_i, .data_i(update_i), .data_o(updating)
  );
  fx_stages #(.CLOCKS(LATENCY - 1)) u_write (
      .clk_i, .rst_i, .enable_i, .data_i(update_i || clear_i), .data_o(write)
  );
  fx_stages #(.WIDTH(COPY_BITS), .CLOCKS(LATENCY - 1)) u_copy (
      .clk_i, .rst_i(1'b0), .enable_i, .data_i(copy_i), .data_o(written_copy)
  );

  always_ff @(posedge clk_i) if (enable_i) words_q <= updating ? words_i : '0;

  fx_register_file #(
      .WIDTH(LANES * BITS), .DEPTH(LIFT), .ADDRESS_BITS(COPY_BITS), .PORTS(READERS)
  ) u_words (
      .clk_i,
      .write_i(enable_i && write),
      .write_address_i(written_copy),
      .data_i(words_q),
      .read_i(enable_i),
      .read_addresses_i(copies_i),
      .data_o(words_o)
  );

`ifndef SYNTHESIS
  fx_assert no_update_while_cleared (.clk_i, .rst_i, .holds_i(!(update_i && clear_i)));
`endif
endmodule
