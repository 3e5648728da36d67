// The decoder on its totals, with one port to load and read those.
module fx_decoder_bench
  import fx_pkg::*;
(
    input  logic                            clk_i,
    input  logic                            rst_i,
    input  logic                            valid_i,
    output logic                            ready_o,
    input  logic [                MEMORY:0] present_i,
    input  logic [(MEMORY+1)*BANK_BITS-1:0] banks_i,
    input  logic [(MEMORY+1)*PAGE_BITS-1:0] pages_i,
    input  logic [     CHECK_PAGE_BITS-1:0] check_page_i,
    input  logic                            fresh_i,
    input  logic                            clear_i,
    output logic                            busy_o,
    output logic                            quiet_o,
    input  logic                            read_i,
    input  logic                            write_i,
    input  logic [           BANK_BITS-1:0] bank_i,
    input  logic [          PLACE_BITS-1:0] place_i,
    input  logic [      LANES*SUM_BITS-1:0] sum_i,
    output logic [    LANES*TOTAL_BITS-1:0] total_o
);
  logic [CIRCULANTS-1:0] read, write;
  logic [CIRCULANTS-1:0][BANK_BITS-1:0] read_banks, write_banks;
  logic [CIRCULANTS-1:0][PLACE_BITS-1:0] read_places, write_places;
  logic [CIRCULANTS-1:0][LANES*TOTAL_BITS-1:0] totals;
  logic [CIRCULANTS-1:0][LANES*SUM_BITS-1:0] sums;
  logic [BANKS-1:0][LANES*TOTAL_BITS-1:0] own_totals;

  fx_decoder u_decoder (
      .clk_i, .rst_i, .valid_i, .ready_o, .present_i, .banks_i, .pages_i, .check_page_i, .fresh_i,
      .clear_i, .busy_o, .quiet_o,
      .issue_o(),
      .read_o(read),
      .read_banks_o(read_banks),
      .read_places_o(read_places),
      .totals_i(totals),
      .write_o(write),
      .write_banks_o(write_banks),
      .write_places_o(write_places),
      .sums_o(sums)
  );

  fx_totals u_totals (
      .clk_i,
      .read_i(read),
      .read_banks_i(read_banks),
      .read_places_i(read_places),
      .totals_o(totals),
      .write_i(write),
      .write_banks_i(write_banks),
      .write_places_i(write_places),
      .sums_i(sums),
      .own_read_i({BANKS{read_i}}),
      .own_read_places_i({BANKS{place_i}}),
      .own_totals_o(own_totals),
      .own_write_i(BANKS'(write_i) << bank_i),
      .own_write_places_i({BANKS{place_i}}),
      .own_sums_i({BANKS{sum_i}})
  );

  assign total_o = own_totals[bank_i];
endmodule
