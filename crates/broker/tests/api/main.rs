use handfast_broker as _;
