package savescope.kryo.shop;

import java.util.List;

/** Only Kryo 5 can write a record. */
public record Receipt(String shop, int cents, Long customer, List<String> items) {}
