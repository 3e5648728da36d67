// The serial datapath: one detector and one decoder take turns on the window. Ports: fx_receiver.
module fx_datapath
  import fx_pkg::*;
(
    input  logic                     clk_i,
    input  logic                     rst_i,          // synchronous; one clock is enough
    input  logic [ IN_DATA_BITS-1:0] s_axis_tdata,   // IN_SYMBOLS times {Q, I}
    input  logic [    USER_BITS-1:0] s_axis_tuser,   // settings, on a frame's first beat
    input  logic                     s_axis_tlast,
    input  logic                     s_axis_tvalid,
    output logic                     s_axis_tready,
    output logic [OUT_DATA_BITS-1:0] m_axis_tdata,   // a column's {totals, decisions}
    output logic [              1:0] m_axis_tuser,   // {its checks held, the position ends}
    output logic                     m_axis_tlast,
    output logic                     m_axis_tvalid,
    input  logic                     m_axis_tready
);
  logic input_write, staged, take, last, detect_always, early_stop;
  logic [SHIFT_BITS-1:0] input_lane;
  logic [WORD_BITS-1:0] input_word;
  logic [IN_SYMBOLS*SYMBOL_BITS-1:0] input_symbols;
  logic [BANK_BITS-1:0] input_bank;
  logic [SAMPLE_PAGE_BITS-1:0] input_page;
  logic [COUNT_BITS-1:0] window;
  logic [FIELD_BITS-1:0] iterations;
  logic [2*(METRIC_BITS-1)-1:0] input_penalties, penalties;

  fx_input u_input (
      .clk_i, .rst_i, .s_axis_tdata, .s_axis_tuser, .s_axis_tlast, .s_axis_tvalid, .s_axis_tready,
      .write_o(input_write),
      .lane_o(input_lane),
      .word_o(input_word),
      .symbols_o(input_symbols),
      .staged_o(staged),
      .take_i(take),
      .last_o(last),
      .window_o(window),
      .iterations_o(iterations),
      .detect_always_o(detect_always),
      .early_stop_o(early_stop),
      .penalties_o(input_penalties)
  );

  logic [BANKS-1:0] detect, detecting;
  logic [PAGE_BITS-1:0] page, emit_page;
  logic [SAMPLE_PAGE_BITS-1:0] sample_page;
  logic [PATH_BITS-1:0] alpha, beta;
  logic [BANKS-1:0][PAGES*PATH_BITS-1:0] alphas, betas;
  logic [MEMORY:0] present;
  logic [MEMORY:0][BANK_BITS-1:0] banks;
  logic [MEMORY:0][PAGE_BITS-1:0] pages;
  logic [CHECK_PAGE_BITS-1:0] check_page;
  logic [BANK_BITS-1:0] emit_bank;
  logic fresh, decode, decode_ready, check_fresh, clear, decoder_busy, unused_issue, quiet;
  logic emit, emit_ready, emit_last, emitted;

  fx_window u_window (
      .clk_i,
      .rst_i,
      .staged_i(staged),
      .take_o(take),
      .last_i(last),
      .window_i(window),
      .iterations_i(iterations),
      .detect_always_i(detect_always),
      .early_stop_i(early_stop),
      .penalties_i(input_penalties),
      .input_bank_o(input_bank),
      .input_page_o(input_page),
      .detect_o(detect),
      .detecting_i(detecting),
      .page_o(page),
      .sample_page_o(sample_page),
      .fresh_o(fresh),
      .penalties_o(penalties),
      .alpha_o(alpha),
      .beta_o(beta),
      .alphas_i(alphas),
      .betas_i(betas),
      .decode_o(decode),
      .decode_ready_i(decode_ready),
      .present_o(present),
      .banks_o(banks),
      .pages_o(pages),
      .check_page_o(check_page),
      .check_fresh_o(check_fresh),
      .clear_o(clear),
      .decoding_i(decoder_busy),
      .quiet_i(quiet),
      .emit_o(emit),
      .emit_ready_i(emit_ready),
      .emit_bank_o(emit_bank),
      .emit_page_o(emit_page),
      .emit_last_o(emit_last),
      .emitted_i(emitted)
  );

  logic [CIRCULANTS-1:0] read, write;
  logic [CIRCULANTS-1:0][BANK_BITS-1:0] read_banks, write_banks;
  logic [CIRCULANTS-1:0][PLACE_BITS-1:0] read_places, write_places;
  logic [CIRCULANTS-1:0][LANES*TOTAL_BITS-1:0] totals;
  logic [CIRCULANTS-1:0][LANES*SUM_BITS-1:0] sums;

  fx_decoder u_decoder (
      .clk_i,
      .rst_i,
      .valid_i(decode),
      .ready_o(decode_ready),
      .present_i(present),
      .banks_i(banks),
      .pages_i(pages),
      .check_page_i(check_page),
      .fresh_i(check_fresh),
      .clear_i(clear),
      .busy_o(decoder_busy),
      .issue_o(unused_issue),
      .quiet_o(quiet),
      .read_o(read),
      .read_banks_o(read_banks),
      .read_places_o(read_places),
      .totals_i(totals),
      .write_o(write),
      .write_banks_o(write_banks),
      .write_places_o(write_places),
      .sums_o(sums)
  );

  logic [BANKS-1:0] own_read, own_write;
  logic [BANKS-1:0][PLACE_BITS-1:0] own_read_places, own_write_places;
  logic [BANKS-1:0][LANES*TOTAL_BITS-1:0] own_totals;
  logic [BANKS-1:0][LANES*SUM_BITS-1:0] own_sums;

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
      .own_read_i(own_read),
      .own_read_places_i(own_read_places),
      .own_totals_o(own_totals),
      .own_write_i(own_write),
      .own_write_places_i(own_write_places),
      .own_sums_i(own_sums)
  );

  logic emit_read;
  logic [PLACE_BITS-1:0] emit_place;

  for (genvar b = 0; b < BANKS; b++) begin : g_bank
    logic detector_read;
    logic [PLACE_BITS-1:0] detector_place;

    assign own_read[b] = detector_read || emit_read;
    assign own_read_places[b] = emit_read ? emit_place : detector_place;

    fx_exchange u_exchange (
        .clk_i,
        .rst_i,
        .write_i(input_write && input_bank == BANK_BITS'(b)),
        .write_page_i(input_page),
        .lane_i(input_lane),
        .word_i(input_word),
        .symbols_i(input_symbols),
        .start_i(detect[b]),
        .busy_o(detecting[b]),
        .page_i(page),
        .sample_page_i(sample_page),
        .fresh_i(fresh),
        .penalties_i(penalties),
        .alpha_i(alpha),
        .beta_i(beta),
        .alphas_o(alphas[b]),
        .betas_o(betas[b]),
        .read_o(detector_read),
        .read_place_o(detector_place),
        .total_i(own_totals[b]),
        .write_o(own_write[b]),
        .write_place_o(own_write_places[b]),
        .sum_o(own_sums[b])
    );
  end

  fx_output u_output (
      .clk_i,
      .rst_i,
      .start_i(emit),
      .ready_o(emit_ready),
      .page_i(emit_page),
      .last_i(emit_last),
      .done_o(emitted),
      .read_o(emit_read),
      .place_o(emit_place),
      .total_i(own_totals[emit_bank]),
      .m_axis_tdata, .m_axis_tuser, .m_axis_tlast, .m_axis_tvalid, .m_axis_tready
  );

  if (OUT_COLUMNS != 1) begin : a_beat_must_be_one_column
    fx_refuse refused ();
  end

`ifndef SYNTHESIS
  fx_assert decoder_has_the_totals_alone (
      .clk_i, .rst_i, .holds_i(!decoder_busy || detecting == '0 && !emit_read)
  );
  fx_assert output_has_the_totals_alone (.clk_i, .rst_i, .holds_i(!emit_read || detecting == '0));
`endif
endmodule
