// The line-rate datapath: a ring of SLOTS positions that all work at once. Sliding moves no data.
// Its ports are those of fx_receiver.
module fx_datapath
  import fx_pkg::*;
(
    input  logic                     clk_i,
    input  logic                     rst_i,
    input  logic [ IN_DATA_BITS-1:0] s_axis_tdata,
    input  logic [    USER_BITS-1:0] s_axis_tuser,
    input  logic                     s_axis_tlast,
    input  logic                     s_axis_tvalid,
    output logic                     s_axis_tready,
    output logic [OUT_DATA_BITS-1:0] m_axis_tdata,
    output logic [              1:0] m_axis_tuser,
    output logic                     m_axis_tlast,
    output logic                     m_axis_tvalid,
    input  logic                     m_axis_tready
);
  localparam int WIDTH = LANES * MESSAGE_BITS;
  localparam int DETECTED = GROUPS * LANES * DETECTOR_BITS;
  localparam int PRIORS = GROUPS * LANES * TOTAL_BITS;

  logic opened, vacant, load, loaded, last;
  logic [STEP_BITS-1:0] load_address;
  logic [GROUPS*2*LANES*SAMPLE_BITS-1:0] samples;
  logic [SLOT_BITS-1:0] window;
  logic [FIELD_BITS-1:0] iterations;
  logic [METRIC_BITS-2:0] margin;

  fx_input u_input (
      .clk_i, .rst_i, .s_axis_tdata, .s_axis_tuser, .s_axis_tlast, .s_axis_tvalid, .s_axis_tready,
      .opened_i(opened), .vacant_i(vacant),
      .load_o(load), .load_address_o(load_address), .samples_o(samples),
      .loaded_o(loaded), .last_o(last),
      .window_o(window), .iterations_o(iterations), .margin_o(margin)
  );

  logic [CLOCK_BITS-1:0] clock;
  logic [WIRES*COPY_BITS-1:0] wire_copies;
  logic [2*GROUPS*TAP_BITS-1:0] taps;
  logic [SLOTS-1:0] head, enable, begins, backward, fresh, present, follows;
  logic [SLOTS-1:0] done, filled, lasts, swept;
  logic [SLOTS*(MEMORY+1)-1:0] checked;
  logic [SLOTS*(METRIC_BITS-1)-1:0] margins;

  fx_ring u_ring (
      .clk_i, .rst_i,
      .opened_o(opened), .vacant_o(vacant), .head_o(head),
      .loaded_i(loaded), .last_i(last),
      .window_i(window), .iterations_i(iterations), .margin_i(margin),
      .clock_o(clock), .wire_copies_o(wire_copies), .taps_o(taps),
      .enable_o(enable), .begin_o(begins), .backward_o(backward), .fresh_o(fresh),
      .present_o(present), .follows_o(follows), .checked_o(checked), .margins_o(margins),
      .done_o(done), .filled_o(filled), .last_o(lasts), .swept_i(swept)
  );

  logic [SLOTS-1:0] read;
  logic [COPY_BITS-1:0] read_copy;
  logic [SLOTS*DETECTED-1:0] detected;
  logic [SLOTS*PRIORS-1:0] priors;

  for (genvar s = 0; s < SLOTS; s++) begin : g_slot
    logic [WIRES*WIDTH-1:0] sizes_in, sizes_out, messages_in, messages_out;
    logic [2*METRIC_BITS-1:0] alpha;
    logic [METRIC_BITS-1:0] beta;

    for (genvar e = 0; e < WIRES; e++) begin : g_wire
      localparam int SPAN = WIRE_DELAYS[e*NUMBER_BITS+:NUMBER_BITS];
      assign sizes_in[e*WIDTH+:WIDTH] = g_slot[(s+SLOTS-SPAN)%SLOTS].sizes_out[e*WIDTH+:WIDTH];
      assign messages_in[e*WIDTH+:WIDTH] = g_slot[(s+SPAN)%SLOTS].messages_out[e*WIDTH+:WIDTH];
    end

    fx_slot u_slot (
        .clk_i,
        .rst_i,
        .clock_i(clock),
        .enable_i(enable[s]),
        .begin_i(begins[s]),
        .backward_i(backward[s]),
        .fresh_i(fresh[s]),
        .present_i(present[s]),
        .follows_i(follows[s]),
        .checked_i(checked[s*(MEMORY+1)+:MEMORY+1]),
        .margin_i(margins[s*(METRIC_BITS-1)+:METRIC_BITS-1]),
        .wire_copies_i(wire_copies),
        .taps_i(taps),
        .load_i(load && head[s]),
        .load_address_i(load_address),
        .samples_i(samples),
        .read_i(read[s]),
        .read_copy_i(read_copy),
        .detected_o(detected[s*DETECTED+:DETECTED]),
        .priors_o(priors[s*PRIORS+:PRIORS]),
        .sizes_o(sizes_out),
        .messages_i(messages_in),
        .sizes_i(sizes_in),
        .messages_o(messages_out),
        .alpha_i(g_slot[(s+SLOTS-1)%SLOTS].alpha),
        .alpha_o(alpha),
        .beta_i(g_slot[(s+1)%SLOTS].beta),
        .beta_o(beta)
    );
  end

  fx_output u_output (
      .clk_i, .rst_i, .m_axis_tdata, .m_axis_tuser, .m_axis_tlast, .m_axis_tvalid, .m_axis_tready,
      .done_i(done), .filled_i(filled), .last_i(lasts), .swept_o(swept),
      .read_o(read), .copy_o(read_copy), .detected_i(detected), .priors_i(priors)
  );
endmodule
