// Has the ports that UG1399 describes for the HLS top, and runs its C++ behind them.
module fx_receiver_hls (
    input  logic                         ap_clk,
    input  logic                         ap_rst_n,
    input  logic [   `IN_PIECE_BITS-1:0] s_axis_TDATA,
    input  logic [ `IN_PIECE_BITS/8-1:0] s_axis_TKEEP, s_axis_TSTRB,
    input  logic [                 95:0] s_axis_TUSER,
    input  logic                         s_axis_TLAST, s_axis_TVALID,
    output logic                         s_axis_TREADY,
    output logic [  `OUT_PIECE_BITS-1:0] m_axis_TDATA,
    output logic [`OUT_PIECE_BITS/8-1:0] m_axis_TKEEP, m_axis_TSTRB,
    output logic [                  1:0] m_axis_TUSER,
    output logic                         m_axis_TLAST, m_axis_TVALID,
    input  logic                         m_axis_TREADY
);
  import "DPI-C" function void push(input bit [`IN_PIECE_BITS+96:0] transfer);
  import "DPI-C" function bit pop(output bit [`OUT_PIECE_BITS+2:0] transfer);

  bit [`OUT_PIECE_BITS+2:0] transfer;

  always @(posedge ap_clk) begin
    s_axis_TREADY <= ap_rst_n && $urandom % 4 != 0;
    if (!ap_rst_n) m_axis_TVALID <= 1'b0;
    else begin
      if (s_axis_TVALID && s_axis_TREADY) push({s_axis_TLAST, s_axis_TUSER, s_axis_TDATA});
      if (!m_axis_TVALID || m_axis_TREADY) begin
        m_axis_TVALID <= 1'b0;
        if ($urandom % 4 != 0) m_axis_TVALID <= pop(transfer);
        {m_axis_TLAST, m_axis_TUSER, m_axis_TDATA} <= transfer;
      end
    end
  end
endmodule
