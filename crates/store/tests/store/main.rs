use handfast_store as _;
