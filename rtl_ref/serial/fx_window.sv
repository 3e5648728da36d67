// The window controller. At each stop it takes a position if the chain has one, runs the detector
// and the decoder over what is present, and puts out the oldest position once the window is full.
//
// Nothing moves in memory. Position t lies in bank t mod BANKS, and its pages count on in rings.
// Positions are numbered from the oldest that is present; a check position has its newest's number.
module fx_window
  import fx_pkg::*;
(
    input  logic                                 clk_i,
    input  logic                                 rst_i,
    // fx_input, and where its position goes
    input  logic                                 staged_i,
    output logic                                 take_o,
    input  logic                                 last_i,
    input  logic [      COUNT_BITS-1:0]          window_i,
    input  logic [                15:0]          iterations_i,
    input  logic                                 detect_always_i,
    input  logic                                 early_stop_i,
    input  logic [2*(METRIC_BITS-1)-1:0]         penalties_i,
    output logic [       BANK_BITS-1:0]          input_bank_o,
    output logic [SAMPLE_PAGE_BITS-1:0]          input_page_o,
    // fx_exchange, one for each bank
    output logic [           BANKS-1:0]          detect_o,
    input  logic [           BANKS-1:0]          detecting_i,
    output logic [       PAGE_BITS-1:0]          page_o,
    output logic [SAMPLE_PAGE_BITS-1:0]          sample_page_o,
    output logic                                 fresh_o,
    output logic [2*(METRIC_BITS-1)-1:0]         penalties_o,
    output logic [       PATH_BITS-1:0]          alpha_o,
    output logic [       PATH_BITS-1:0]          beta_o,
    input  logic [BANKS-1:0][PAGES*PATH_BITS-1:0] alphas_i,
    input  logic [BANKS-1:0][PAGES*PATH_BITS-1:0] betas_i,
    // fx_decoder
    output logic                                 decode_o,
    input  logic                                 decode_ready_i,
    output logic [MEMORY:0]                      present_o,
    output logic [MEMORY:0][BANK_BITS-1:0]       banks_o,
    output logic [MEMORY:0][PAGE_BITS-1:0]       pages_o,
    output logic [ CHECK_PAGE_BITS-1:0]          check_page_o,
    output logic                                 check_fresh_o,
    output logic                                 clear_o,
    input  logic                                 decoding_i,
    input  logic                                 quiet_i,
    // fx_output
    output logic                                 emit_o,
    input  logic                                 emit_ready_i,
    output logic [       BANK_BITS-1:0]          emit_bank_o,
    output logic [       PAGE_BITS-1:0]          emit_page_o,
    output logic                                 emit_last_o,
    input  logic                                 emitted_i
);
  localparam int SLOT_BITS = SAMPLE_PAGE_BITS + PAGE_BITS + BANK_BITS;

  // A slot is {sample page, page, bank}. The samples' ring has one page more than the totals'.
  function automatic logic [SLOT_BITS-1:0] after(input logic [SLOT_BITS-1:0] slot);
    logic [SAMPLE_PAGE_BITS-1:0] sample_page;
    logic [PAGE_BITS-1:0] page;
    logic [BANK_BITS-1:0] bank;
    {sample_page, page, bank} = slot;
    if (bank == BANK_BITS'(BANKS - 1)) begin
      sample_page = sample_page == SAMPLE_PAGE_BITS'(PAGES) ? '0 : sample_page + 1'b1;
      page = page == PAGE_BITS'(PAGES - 1) ? '0 : page + 1'b1;
      bank = '0;
    end else begin
      bank = bank + 1'b1;
    end
    after = {sample_page, page, bank};
  endfunction

  function automatic logic [CHECK_PAGE_BITS-1:0] next_page(input logic [CHECK_PAGE_BITS-1:0] page);
    next_page = page == CHECK_PAGE_BITS'(MAX_WINDOW - 1) ? '0 : page + 1'b1;
  endfunction

  typedef enum logic [3:0] {
    SLIDE,
    ITERATE,
    FETCH,
    DETECT,
    DETECTING,
    DECODE,
    DECODING,
    STOP,
    EMITTING
  } state_e;

  state_e state_q;

  logic [SLOT_BITS-1:0] oldest_q, incoming_q, slot_q, next_q;
  logic [CHECK_PAGE_BITS-1:0] oldest_check_q, check_q;
  logic [COUNT_BITS-1:0] count_q;  // positions present
  logic [COUNT_BITS-1:0] first_check_q, newest_check_q;  // the window's check positions
  logic [COUNT_BITS-1:0] number_q, window_q;
  logic [15:0] iterations_q, left_q;
  logic detect_always_q, early_stop_q, ended_q, arrived_q, first_iteration_q, last_iteration_q;
  logic [PATH_BITS-1:0] departed_q, reached_q;

  logic [BANK_BITS-1:0] bank, next_bank;
  logic [PAGE_BITS-1:0] next_slot_page;
  logic [PAGES-1:0][PATH_BITS-1:0] alphas, betas;
  logic new_frame, checks_full, full, newest, new_position, advance;

  assign {sample_page_o, page_o, bank} = slot_q;
  assign {next_slot_page, next_bank} = next_q[PAGE_BITS+BANK_BITS-1:0];
  assign {emit_page_o, emit_bank_o} = oldest_q[PAGE_BITS+BANK_BITS-1:0];
  assign input_bank_o = incoming_q[BANK_BITS-1:0];
  assign input_page_o = incoming_q[SLOT_BITS-1-:SAMPLE_PAGE_BITS];
  assign alphas = alphas_i[bank];
  assign betas = betas_i[next_bank];

  assign new_frame = ended_q && count_q == '0;
  assign checks_full = newest_check_q + 1'b1 >= window_q;
  assign full = checks_full && first_check_q == COUNT_BITS'(MEMORY);
  assign newest = number_q + 1'b1 == count_q;
  assign new_position = arrived_q && first_iteration_q;
  assign advance = !decode_o || decode_ready_i;

  assign take_o = state_q == SLIDE && staged_i && (new_frame || !ended_q);
  assign detect_o = state_q == DETECT ? BANKS'(1) << bank & ~detecting_i : '0;
  assign clear_o = state_q == DETECTING;
  assign emit_o = state_q == STOP && full && emit_ready_i;
  assign emit_last_o = ended_q && count_q == COUNT_BITS'(1);

  task automatic walk_from_oldest;
    {slot_q, next_q, number_q} <= {oldest_q, after(oldest_q), COUNT_BITS'(0)};
  endtask

  task automatic walk_on;
    {slot_q, next_q, number_q} <= {next_q, after(next_q), number_q + 1'b1};
  endtask

  always_ff @(posedge clk_i) begin
    if (decode_ready_i) decode_o <= 1'b0;
    last_iteration_q <= left_q == 16'd1;

    case (state_q)
      SLIDE: begin
        {arrived_q, first_iteration_q} <= {take_o, 1'b1};
        left_q <= new_frame ? iterations_i : iterations_q;
        if (new_frame) begin
          {window_q, iterations_q, penalties_o} <= {window_i, iterations_i, penalties_i};
          {detect_always_q, early_stop_q} <= {detect_always_i, early_stop_i};
          {first_check_q, newest_check_q, departed_q} <= '0;
        end
        if (take_o) {incoming_q, count_q, ended_q} <= {after(incoming_q), count_q + 1'b1, last_i};
        if (take_o || ended_q && !new_frame) state_q <= ITERATE;
      end

      ITERATE: begin
        walk_from_oldest;
        reached_q <= departed_q;
        if (first_iteration_q || detect_always_q) state_q <= FETCH;
        else state_q <= DETECTING;
      end

      // Positions start in order, so both neighbours' metrics are still those of the previous run.
      FETCH: begin
        {alpha_o, reached_q} <= {reached_q, alphas[page_o]};
        beta_o <= newest || new_position && number_q + COUNT_BITS'(2) == count_q
            ? '0 : betas[next_slot_page];
        fresh_o <= new_position && newest;
        state_q <= DETECT;
      end

      DETECT:
      if (!detecting_i[bank]) begin
        walk_on;
        if (newest) state_q <= DETECTING;
        else state_q <= FETCH;
      end

      DETECTING: begin
        walk_from_oldest;
        {present_o, check_q} <= {(MEMORY + 1)'(0), oldest_check_q};
        if (detecting_i == '0) state_q <= DECODE;
      end

      DECODE:
      if (advance) begin
        walk_on;
        present_o <= (MEMORY + 1)'({present_o, number_q < count_q});
        banks_o <= ((MEMORY + 1) * BANK_BITS)'({banks_o, bank});
        pages_o <= ((MEMORY + 1) * PAGE_BITS)'({pages_o, page_o});
        check_fresh_o <= first_iteration_q && number_q == newest_check_q;
        if (number_q >= first_check_q) begin
          {decode_o, check_page_o, check_q} <= {1'b1, check_q, next_page(check_q)};
        end
        if (number_q == newest_check_q || number_q + 1'b1 == count_q + COUNT_BITS'(MEMORY)) begin
          state_q <= DECODING;
        end
      end

      DECODING: begin
        walk_from_oldest;
        if (!decode_o && !decoding_i) begin
          {left_q, first_iteration_q} <= {left_q - 1'b1, 1'b0};
          if (last_iteration_q || early_stop_q && quiet_i) state_q <= STOP;
          else state_q <= ITERATE;
        end
      end

      STOP:
      if (!full) begin
        newest_check_q <= newest_check_q + 1'b1;
        if (checks_full) begin
          {first_check_q, oldest_check_q} <= {first_check_q + 1'b1, next_page(oldest_check_q)};
        end
        state_q <= SLIDE;
      end else if (emit_ready_i) begin
        state_q <= EMITTING;
      end

      default:  // EMITTING
      if (emitted_i) begin
        {oldest_q, oldest_check_q} <= {next_q, next_page(oldest_check_q)};
        {count_q, departed_q} <= {count_q - 1'b1, alphas[page_o]};
        state_q <= SLIDE;
      end
    endcase

    if (rst_i) begin
      state_q <= SLIDE;
      ended_q <= 1'b1;
      {oldest_q, incoming_q, oldest_check_q, count_q, decode_o} <= '0;
    end
  end
endmodule
