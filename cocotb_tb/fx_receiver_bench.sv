// Plays a scene on the receiver's ports and checks each clock of it, so that Python runs only
// between scenes. player.py writes a scene's beats to two files, and then changes scene_i.
//
// Inputs change on the falling edge, which shows up an output that follows one within the clock.
// The FX_ macros come from the command line.
module fx_receiver_bench (
    input  logic                     clk_i,
`ifdef FX_MUTANTS
    input  logic [             15:0] mutant_i,
`endif
    input  logic [             31:0] scene_i,
    input  logic [             31:0] hold_i,        // clocks of reset with which it starts
    input  logic [             31:0] beats_in_i,    // It ends after these beats in,
    input  logic [             31:0] beats_out_i,   // and these out,
    input  logic [             63:0] linger_i,      // and then these clocks,
    input  logic [             31:0] states_i,      // once the controller is in one of these,
    input  logic                     reset_i,       // and perhaps with a clock of reset.
    input  logic [             63:0] patience_i,    // clocks without a beat that make a hang
    input  logic [             31:0] allowed_i,     // a bit for each fault that is only noted
    output logic [             31:0] done_o,        // the scene that ended last, or broke
    output logic [             31:0] faults_o,      // a bit each
    output logic [             31:0] beats_in_o,
    output logic [             31:0] beats_out_o,
    output logic [ `FX_OUT_BITS+2:0] out_o,         // the last {tlast, tuser, tdata} offered
    output logic [             63:0] cycles_o,      // from the first beat in to the last out
    output logic [             63:0] latency_o,     // and to the first out
    output logic [             63:0] decoding_o,    // clocks with the decoder at work
    output logic [             63:0] issuing_o,     // those on which it took up circulants
    output logic [              4:0] state_o,       // of the controller, when the scene ended
    output logic [              3:0] handshakes_o,  // then: {s valid, s ready, m valid, m ready}
    output logic [              4:0] events_o,      // of this scene, a bit each
    // With direct_i, these are the receiver's ports.
    input  logic                     direct_i,
    input  logic [  `FX_IN_BITS-1:0] s_axis_tdata,
    input  logic [`FX_USER_BITS-1:0] s_axis_tuser,
    input  logic                     s_axis_tlast,
    input  logic                     s_axis_tvalid,
    output logic                     s_axis_tready,
    output logic [ `FX_OUT_BITS+2:0] m_axis_tdata,  // {tlast, tuser, tdata}
    output logic                     m_axis_tvalid,
    input  logic                     m_axis_tready
);
  // Bits of faults_o and events_o, in the order of player.py's lists.
  localparam int UNKNOWN = 0, WITHDRAWN = 1, EXTRA = 2, WRONG = 3, FOLLOWS = 4, HANG = 5;
  localparam int AWAKE_IN_RESET = 6, FOLLOWS_RESET = 7;
  localparam int IDLE_LAST = 0, OFFERED_IN_RESET = 1, LAST_STALLED = 2, BACKED_UP = 3, OVERLAP = 4;

  localparam int IN_BITS = `FX_IN_BITS + `FX_USER_BITS + 1, OUT_BITS = `FX_OUT_BITS + 3;

  // A record is the clocks to wait, a byte for the bits past the last whole one, and the beat.
  logic [32+IN_BITS+6:0] next_in;
  logic [32+OUT_BITS+4:0] next_out;
  logic [IN_BITS-1:0] in = '0, junk = '0;
  logic [OUT_BITS+1:0] outputs, before_inputs;
  logic [31:0] scene = 0, hold = 0, in_pause = 0, out_pause = 0, noise, faults;
  logic [63:0] lingered = 0, waited = 0, clocks = 0;
  logic [4:0] state;
  logic rst = 1'b1, was_rst = 1'b0, in_valid = 1'b0, out_ready = 1'b0;
  logic clocked = 1'b0, known = 1'b0, running = 1'b0, sending = 1'b0, expecting = 1'b0;
  logic stalled = 1'b0;
  int in_file = 0, out_file = 0, frames_in = 0, frames_out = 0;
  string in_path, out_path;

  `FX_TOP dut (
`ifdef FX_MUTANTS
      .mutant_i(mutant_i),
`endif
      .clk_i(clk_i),
      .rst_i(rst),
      .s_axis_tdata(direct_i ? s_axis_tdata : in[`FX_IN_BITS-1:0]),
      .s_axis_tuser(direct_i ? s_axis_tuser : in[`FX_IN_BITS+:`FX_USER_BITS]),
      .s_axis_tlast(direct_i ? s_axis_tlast : in[IN_BITS-1]),
      .s_axis_tvalid(direct_i ? s_axis_tvalid : in_valid),
      .s_axis_tready(s_axis_tready),
      .m_axis_tdata(m_axis_tdata[`FX_OUT_BITS-1:0]),
      .m_axis_tuser(m_axis_tdata[`FX_OUT_BITS+:2]),
      .m_axis_tlast(m_axis_tdata[`FX_OUT_BITS+2]),
      .m_axis_tvalid(m_axis_tvalid),
      .m_axis_tready(direct_i ? m_axis_tready : out_ready)
  );

`ifdef FX_STATE
  assign state = 5'(`FX_STATE);
`else
  assign state = '0;
`endif

  initial begin
    done_o = 0;
    if (!$value$plusargs("stem=%s", in_path)) $fatal(1, "no +stem=PATH");
    out_path = {in_path, ".out"};
    in_path  = {in_path, ".in"};
  end

  task automatic load_in;
    sending  = $fread(next_in, in_file) > 0;
    in_pause = next_in[IN_BITS+7+:32];
  endtask

  task automatic load_out;
    expecting = $fread(next_out, out_file) > 0;
    out_pause = next_out[OUT_BITS+5+:32];
  endtask

  task automatic start;
    if (in_file != 0) $fclose(in_file);
    if (out_file != 0) $fclose(out_file);
    in_file  = $fopen(in_path, "rb");
    out_file = $fopen(out_path, "rb");
    load_in;
    load_out;
    {scene, hold, running} = {scene_i, hold_i, 1'b1};
    if (!known || scene == 1) faults_o = '0;
    {beats_in_o, beats_out_o, frames_in, frames_out, events_o} = '0;
    {cycles_o, latency_o, decoding_o, issuing_o, lingered, waited, clocks} = '0;
  endtask

  task automatic drive;
    logic ends;
    before_inputs = {s_axis_tready, m_axis_tvalid, m_axis_tvalid ? m_axis_tdata : OUT_BITS'(0)};
    if (scene != scene_i) start;
    ends = 1'b0;
    if (running && hold == 0 && beats_in_o >= beats_in_i && beats_out_o >= beats_out_i) begin
      ends = lingered >= linger_i && (states_i[state] || !expecting);
      lingered++;
    end
    rst <= hold != 0 || ends && reset_i;
    if (hold != 0) hold--;

    noise = $urandom;
    in_valid <= sending && in_pause == 0;
    if (sending && in_pause == 0) begin
      in <= next_in[IN_BITS-1:0];
    end else begin
      // New junk on every clock would keep a slow simulator busy to no purpose.
      if (s_axis_tready && sending || noise[3:0] == 0) begin
        junk = IN_BITS'({junk, noise}) ^ IN_BITS'({(IN_BITS / 32 + 1) {noise * 32'h9e3779b1}});
      end
      in <= {noise[8], junk[IN_BITS-2:0]};
    end
    // Before a beat is offered, the sink is ready if it will not stall it; else never, or at random.
    out_ready <= out_pause == 0 || m_axis_tvalid !== 1'b1 && !out_pause[0] && noise[7];

    if (ends) begin
      state_o = state;
      handshakes_o = {sending && in_pause == 0, s_axis_tready, m_axis_tvalid, out_pause == 0};
      running = 1'b0;
      done_o <= scene;
    end
  endtask

  task automatic check;
    outputs = {s_axis_tready, m_axis_tvalid, m_axis_tvalid ? m_axis_tdata : OUT_BITS'(0)};
    faults = '0;
    faults[rst == was_rst ? FOLLOWS : FOLLOWS_RESET] = outputs !== before_inputs;
    if (rst) begin
      faults[AWAKE_IN_RESET] = was_rst && {s_axis_tready, m_axis_tvalid} !== 2'b00;
    end else begin
      faults[UNKNOWN] = (s_axis_tready ^ m_axis_tvalid) === 1'bx;
      faults[WITHDRAWN] = stalled && !(m_axis_tvalid && m_axis_tdata === out_o);
      if (m_axis_tvalid === 1'b1) begin
        faults[EXTRA] = !expecting;
        faults[WRONG] = expecting && m_axis_tdata !== next_out[OUT_BITS-1:0];
        out_o = m_axis_tdata;
      end
      faults[HANG] = waited > patience_i;
    end
    faults_o |= faults;
    if ((faults & ~allowed_i) != 0) begin
      {known, running} = 2'b00;
      if (scene != scene_i) beats_out_o = 0;  // between two scenes, it is the later one's
      done_o <= scene_i;
    end
  endtask

  task automatic move;
    logic taken, given;
    taken = in_valid && s_axis_tready;
    given = m_axis_tvalid && out_ready;
    stalled = m_axis_tvalid && !out_ready;
    if (!in_valid && s_axis_tready && in[IN_BITS-1]) events_o[IDLE_LAST] = 1'b1;
    if (stalled && m_axis_tdata[OUT_BITS-1]) events_o[LAST_STALLED] = 1'b1;
    if (stalled && in_valid && !s_axis_tready) events_o[BACKED_UP] = 1'b1;
    if (taken && frames_in > frames_out) events_o[OVERLAP] = 1'b1;
    waited++;
    if (taken || m_axis_tvalid || in_pause != 0 || lingered != 0 && lingered <= linger_i) waited = 0;
    if (beats_in_o != 0) clocks++;
    if (in_pause != 0) in_pause--;
    if (stalled && out_pause != 0) out_pause--;
`ifdef FX_DECODER
    if (`FX_DECODER.busy_o) decoding_o++;
    if (`FX_DECODER.issue_o) issuing_o++;
`endif
    if (taken) begin
      beats_in_o++;
      frames_in += int'(in[IN_BITS-1]);
      load_in;
    end
    if (given) begin
      cycles_o = clocks;
      if (beats_out_o == 0) latency_o = clocks;
      beats_out_o++;
      frames_out += int'(m_axis_tdata[OUT_BITS-1]);
      load_out;
    end
  endtask

  always @(posedge clk_i or negedge clk_i) begin
    if (!clk_i) begin
      if (clocked) drive;
    end else begin
      if (known && !direct_i) check;
      if (known && !direct_i && !rst) move;
      if (rst && was_rst && in_valid) events_o[OFFERED_IN_RESET] = 1'b1;
      if (rst && faults_o == (faults_o & allowed_i) || !clocked) {known, stalled} = 2'b10;
      {clocked, was_rst} = {1'b1, rst};
    end
  end

`ifdef FX_WAVES
  // A trace that starts late, for a run that is too long to trace whole.
  string late_file;
  longint late_ns = 0;
  bit late = 0;

  initial late = $value$plusargs("late_file=%s", late_file) && $value$plusargs("late_ns=%d", late_ns);

  always @(posedge clk_i) begin
    if (late && $time >= late_ns) begin
      late = 0;
      $dumpfile(late_file);
      $dumpvars(0, fx_receiver_bench);
    end
  end
`endif
endmodule
