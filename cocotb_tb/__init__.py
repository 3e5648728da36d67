"""The cocotb benches, one a block. Installed as `fxmodel.cocotb_tb`."""
