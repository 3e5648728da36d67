// One bank's detector with its samples and interleaver. start_i, while busy_o is low, runs it over
// one position and exchanges its output in the totals. The settings are taken with start_i, except
// penalties_i, which must be steady. busy_o falls after the last write.
module fx_exchange
  import fx_pkg::*;
(
    input  logic                              clk_i,
    input  logic                              rst_i,
    // to fx_samples
    input  logic                              write_i,
    input  logic [      SAMPLE_PAGE_BITS-1:0] write_page_i,
    input  logic [            SHIFT_BITS-1:0] lane_i,
    input  logic [             WORD_BITS-1:0] word_i,
    input  logic [IN_SYMBOLS*SYMBOL_BITS-1:0] symbols_i,
    // a run
    input  logic                              start_i,
    output logic                              busy_o,
    input  logic [             PAGE_BITS-1:0] page_i,
    input  logic [      SAMPLE_PAGE_BITS-1:0] sample_page_i,
    input  logic                              fresh_i,
    input  logic [     2*(METRIC_BITS-1)-1:0] penalties_i,
    input  logic [             PATH_BITS-1:0] alpha_i,
    input  logic [             PATH_BITS-1:0] beta_i,
    output logic [       PAGES*PATH_BITS-1:0] alphas_o,
    output logic [       PAGES*PATH_BITS-1:0] betas_o,
    // the bank's own port
    output logic                              read_o,
    output logic [            PLACE_BITS-1:0] read_place_o,
    input  logic [      LANES*TOTAL_BITS-1:0] total_i,
    output logic                              write_o,
    output logic [            PLACE_BITS-1:0] write_place_o,
    output logic [        LANES*SUM_BITS-1:0] sum_o
);
  localparam bit LOADS = ENTRIES > (DIFFERENTIAL ? 2 * STEPS : 0);

  logic started_q, fresh_q, loading_q, loaded, detect, finished;
  logic [PAGE_BITS-1:0] page_q;
  logic [SAMPLE_PAGE_BITS-1:0] sample_page_q;
  logic [PATH_BITS-1:0] alpha_q, beta_q;

  assign detect = started_q && !loading_q || loaded;

  always_ff @(posedge clk_i) begin
    started_q <= start_i;
    if (loaded) loading_q <= 1'b0;
    if (finished) busy_o <= 1'b0;
    if (start_i) begin
      {busy_o, loading_q} <= {1'b1, LOADS && fresh_i};
      {page_q, sample_page_q, fresh_q} <= {page_i, sample_page_i, fresh_i};
      {alpha_q, beta_q} <= {alpha_i, beta_i};
    end
    if (rst_i) {started_q, loading_q, busy_o} <= '0;
  end

  logic load_get, load_put, trellis_get, trellis_keep, trellis_put;
  logic [ENTRY_BITS-1:0] load_entry, trellis_entry;
  logic [STEP_BITS-1:0] load_step, trellis_step;
  logic [LANES*DETECTOR_BITS-1:0] load_llrs, trellis_llrs;
  logic [LANES*SYMBOL_BITS-1:0] symbols;
  logic [LANES*PRIOR_BITS-1:0] priors;
  logic loading;

  assign loading = LOADS && (loading_q || !DIFFERENTIAL);

  fx_samples u_samples (
      .clk_i, .write_i, .write_page_i, .lane_i, .word_i, .symbols_i,
      .read_page_i(sample_page_q),
      .step_i(loading ? load_step : trellis_step),
      .symbols_o(symbols)
  );

  fx_interleaver u_interleaver (
      .clk_i,
      .rst_i,
      .page_i(page_q),
      .fresh_i(fresh_q),
      .get_i(load_get || trellis_get),
      .keep_i(loading || trellis_keep),
      .entry_i(loading ? load_entry : trellis_entry),
      .priors_o(priors),
      .put_i(load_put || trellis_put),
      .llrs_i(loading ? load_llrs : trellis_llrs),
      .read_o, .read_place_o, .total_i, .write_o, .write_place_o, .sum_o
  );

  if (LOADS) begin : g_loader
    fx_loader u_loader (
        .clk_i,
        .rst_i,
        .start_i(started_q && loading_q),
        .done_o(loaded),
        .get_o(load_get),
        .entry_o(load_entry),
        .step_o(load_step),
        .symbols_i(symbols),
        .put_o(load_put),
        .llrs_o(load_llrs)
    );
  end else begin : g_no_loader
    assign {loaded, load_get, load_entry, load_step, load_put, load_llrs} = '0;
  end

  if (DIFFERENTIAL) begin : g_detector
    logic [LANES*2*CHANNEL_BITS-1:0] channel;

    for (genvar z = 0; z < LANES; z++) begin : g_lane
      assign channel[z*2*CHANNEL_BITS+:2*CHANNEL_BITS] = symbols[z*SYMBOL_BITS+:2*CHANNEL_BITS];
    end

    fx_detector u_detector (
        .clk_i,
        .rst_i,
        .start_i(detect),
        .done_o(finished),
        .page_i(page_q),
        .fresh_i(fresh_q),
        .penalties_i,
        .alpha_i(alpha_q),
        .beta_i(beta_q),
        .alphas_o,
        .betas_o,
        .get_o(trellis_get),
        .keep_o(trellis_keep),
        .entry_o(trellis_entry),
        .priors_i(priors),
        .step_o(trellis_step),
        .channel_i(channel),
        .put_o(trellis_put),
        .llrs_o(trellis_llrs)
    );
  end else begin : g_no_detector
    logic unused_trellis;
    assign unused_trellis = ^{priors, penalties_i, alpha_q, beta_q};
    assign {trellis_get, trellis_keep, trellis_entry, trellis_step, trellis_put, trellis_llrs} = '0;
    assign {alphas_o, betas_o} = '0;
    fx_delay #(.CLOCKS(PUT_CLOCKS)) u_last_write (
        .clk_i, .rst_i, .data_i(detect), .data_o(finished)
    );
  end

`ifndef SYNTHESIS
  fx_assert starts_only_when_idle (.clk_i, .rst_i, .holds_i(!(start_i && busy_o)));
  fx_assert touches_totals_only_while_busy (
      .clk_i, .rst_i, .holds_i(busy_o || !read_o && !write_o)
  );
  fx_assert loader_and_detector_take_turns (
      .clk_i, .rst_i, .holds_i(!(load_get && trellis_get) && !(load_put && trellis_put))
  );
  fx_assert samples_in_use_are_not_overwritten (
      .clk_i, .rst_i, .holds_i(!(busy_o && write_i) || write_page_i != sample_page_q)
  );
`endif
endmodule
