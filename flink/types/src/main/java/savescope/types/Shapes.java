package savescope.types;

import java.math.BigDecimal;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.Set;
import lombok.AllArgsConstructor;
import lombok.NoArgsConstructor;

/** The classes of the jobs' values. */
public final class Shapes {
    private Shapes() {}

    public enum Status { NEW, ACTIVE, CLOSED }

    public record Address(String street, int number, Status status, Instant since) {}

    @NoArgsConstructor
    @AllArgsConstructor
    public static class Payment {
        public long cents;
        public BigDecimal fee;
    }

    /** Registered with Flink, so it is stored by number. */
    @NoArgsConstructor
    public static class Card extends Payment {
        public String brand;

        Card(long cents, String brand) {
            super(cents, BigDecimal.ONE);
            this.brand = brand;
        }
    }

    /** Not registered, so it is stored by name. */
    @NoArgsConstructor
    public static class Voucher extends Payment {
        public int[] codes;

        Voucher(long cents, int... codes) {
            super(cents, null);
            this.codes = codes;
        }
    }

    /** Flink 2 infers nullable serializers of its own for these fields. Flink 1 hands them to Kryo. */
    @NoArgsConstructor
    @AllArgsConstructor
    public static class Basket {
        public List<Long> items;
        public Map<String, Integer> counts;
        public Set<Integer> shelves;
    }

    /** An event of the windowed jobs. */
    @NoArgsConstructor
    @AllArgsConstructor
    public static class Click {
        public String user;
        public int page;
    }
}
