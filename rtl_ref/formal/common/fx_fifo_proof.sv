// fx_fifo, under any gaps, stalls and resets: no word is lost, made up, changed or reordered, and
// none is held back. The solver picks any one word to follow, which stands for all.
module fx_fifo_proof #(
    parameter int DEPTH = 4
) (
    input logic clk_i, reset, valid_i, ready_i, follow,
    input logic data_i  // one bit stands for all, since no control depends on the data
);
  logic started_q = 1'b0;
  logic rst_i, ready_o, valid_o, data_o, pushed, popped;
  assign rst_i = reset || !started_q;
  fx_fifo #(.WIDTH(1), .DEPTH(DEPTH)) dut (.*);

  assign pushed = valid_i && ready_o;
  assign popped = valid_o && ready_i;

  logic [$clog2(DEPTH):0] count_q, ahead_q;
  logic following_q, word_q, stalled_q, last_data_q, waiting_q;

  always_ff @(posedge clk_i) begin
    started_q <= 1'b1;
    count_q <= count_q + pushed - popped;
    {stalled_q, last_data_q} <= {valid_o && !ready_i, data_o};
    waiting_q <= count_q > popped;
    if (!following_q) begin
      {following_q, word_q} <= {pushed && follow, data_i};
      ahead_q <= count_q - popped;
    end else if (popped) begin
      following_q <= ahead_q != 0;
      ahead_q <= ahead_q - 1'b1;
    end
    if (rst_i) {count_q, following_q, stalled_q, waiting_q} <= '0;
  end

  logic [$clog2(DEPTH):0] stored;
  logic [$clog2(DEPTH)-1:0] place;
  assign stored = {!ready_o, $bits(place)'(dut.write_q - dut.read_q)};
  assign place  = dut.read_q + ahead_q - valid_o;

  always_comb begin
    if (started_q) begin
      held_while_stalled : assert (!stalled_q || valid_o && data_o == last_data_q);
      none_made_up : assert (!valid_o || count_q != 0);
      in_order : assert (!(following_q && ahead_q == 0 && valid_o) || data_o == word_q);
      none_held_back : assert (!waiting_q || valid_o);
      ready_unless_full : assert (ready_o == (count_q - valid_o < DEPTH));
      // Lemmas: they tie the inside to the counts above, so that the induction closes.
      lemma_count : assert (count_q == stored + valid_o && stored <= DEPTH);
      lemma_flag : assert (dut.stored_q == (stored != 0));
      lemma_ahead : assert (!following_q || ahead_q < count_q);
      lemma_word : assert (!following_q || ahead_q < valid_o
          || dut.u_ram.words[place] == word_q);
      full : cover (count_q == DEPTH + 1 && following_q && ahead_q == DEPTH);
      followed_word_leaves : cover (following_q && ahead_q == 0 && popped && pushed);
    end
  end
endmodule
