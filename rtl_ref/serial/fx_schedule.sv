// Plays the table SCHEDULE once for each check position: which circulants are read on which clock.
// The table has idle clocks wherever a read would overtake a write, so nothing after it stalls.
// A command is taken on valid_i && ready_o. The table's first clock comes COMMAND_CLOCKS later.
module fx_schedule
  import fx_pkg::*;
(
    input  logic                                  clk_i,
    input  logic                                  rst_i,
    input  logic                                  valid_i,
    output logic                                  ready_o,
    input  logic [      MEMORY:0]                 present_i,        // these three: by delay
    input  logic [      MEMORY:0][ BANK_BITS-1:0] banks_i,
    input  logic [      MEMORY:0][ PAGE_BITS-1:0] pages_i,
    input  logic [CHECK_PAGE_BITS-1:0]            check_page_i,
    input  logic                                  fresh_i,
    output logic                                  done_o,           // with the table's last clock
    // a beat
    output logic                                  valid_o,
    output logic                                  last_o,           // of its row
    output logic                                  fresh_o,
    output logic [INDEX_BITS-1:0]                 index_o,
    output logic [CHECK_ADDRESS_BITS-1:0]         check_address_o,
    output logic [SIGN_ADDRESS_BITS-1:0]          sign_address_o,
    output logic [CIRCULANTS-1:0]                 present_o,
    output logic [CIRCULANTS-1:0]                 more_o,
    output logic [CIRCULANTS-1:0][ BANK_BITS-1:0] banks_o,
    output logic [CIRCULANTS-1:0][PLACE_BITS-1:0] places_o,
    output logic [CIRCULANTS-1:0][SHIFT_BITS-1:0] shifts_o
);
  localparam int COMMAND_BITS = (MEMORY + 1) * (1 + BANK_BITS + PAGE_BITS) + CHECK_PAGE_BITS + 1;
  localparam int EDGE_BITS = 2 + DELAY_BITS + PLACE_BITS + SHIFT_BITS;

  logic running_q, ending_q;
  logic [CLOCK_BITS-1:0] clock_q;
  logic [COMMAND_BITS-1:0] command_q;

  assign ready_o = !running_q || ending_q;

  always_ff @(posedge clk_i) begin
    if (ready_o) begin
      {running_q, ending_q, clock_q} <= {valid_i, SCHEDULE_CLOCKS == 1, CLOCK_BITS'(0)};
      command_q <= {present_i, banks_i, pages_i, check_page_i, fresh_i};
    end else begin
      clock_q  <= clock_q + 1'b1;
      ending_q <= clock_q == CLOCK_BITS'(SCHEDULE_CLOCKS - 2);
    end
    if (rst_i) running_q <= 1'b0;
  end

  logic running, beginning, ending, beat, last, fresh;
  logic [MEMORY:0] present;
  logic [MEMORY:0][BANK_BITS-1:0] banks;
  logic [MEMORY:0][PAGE_BITS-1:0] pages;
  logic [CHECK_PAGE_BITS-1:0] check_page;
  logic [CIRCULANTS-1:0][EDGE_BITS-1:0] edges;

  fx_rom #(
      .WIDTH(2 + CIRCULANTS * EDGE_BITS), .DEPTH(SCHEDULE_CLOCKS), .CONTENT(SCHEDULE)
  ) u_table (
      .clk_i, .address_i(clock_q), .data_o({beat, last, edges})
  );
  fx_delay #(.WIDTH(3 + COMMAND_BITS)) u_command (
      .clk_i,
      .rst_i,
      .data_i({running_q, clock_q == '0, ending_q, command_q}),
      .data_o({running, beginning, ending, present, banks, pages, check_page, fresh})
  );

  // The MAX_WINDOW pages of a message memory are interleaved, so an address only ever adds.
  always_ff @(posedge clk_i) begin
    {valid_o, last_o, done_o} <= {beat, last, ending} & {3{running && !rst_i}};
    fresh_o <= fresh;
    if (beginning) begin
      index_o <= '0;
      check_address_o <= CHECK_ADDRESS_BITS'(check_page);
      sign_address_o <= SIGN_ADDRESS_BITS'(check_page);
    end else if (valid_o) begin
      index_o <= last_o ? '0 : index_o + INDEX_BITS'(1 << TREE_LEVELS);
      if (last_o) check_address_o <= check_address_o + CHECK_ADDRESS_BITS'(MAX_WINDOW);
      sign_address_o <= sign_address_o + SIGN_ADDRESS_BITS'(MAX_WINDOW);
    end
  end

  for (genvar i = 0; i < CIRCULANTS; i++) begin : g_edge
    logic used, more;
    logic [DELAY_BITS-1:0] delay;
    logic [PLACE_BITS-1:0] place;
    logic [SHIFT_BITS-1:0] shift;

    assign {used, more, delay, place, shift} = edges[i];

    always_ff @(posedge clk_i) begin
      present_o[i] <= running && used && present[delay];
      more_o[i] <= more;
      banks_o[i] <= banks[delay];
      places_o[i] <= place + PLACE_BITS'(pages[delay]);
      shifts_o[i] <= shift;
    end
  end

`ifndef SYNTHESIS
  logic done_due;

  fx_delay #(.CLOCKS(COMMAND_CLOCKS - 1)) u_due (
      .clk_i, .rst_i, .data_i(running_q && ending_q), .data_o(done_due)
  );
  fx_assert check_page_exists (
      .clk_i, .rst_i, .holds_i(!valid_i || 32'(check_page_i) < 32'(MAX_WINDOW))
  );
  fx_assert plays_on_time (.clk_i, .rst_i, .holds_i(done_o == done_due));
`endif
endmodule
