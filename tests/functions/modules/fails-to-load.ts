throw new RangeError("no model file");
