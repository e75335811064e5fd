package savescope.types;

import java.math.BigDecimal;
import java.time.Instant;
import java.util.Arrays;
import java.util.Objects;
import lombok.AllArgsConstructor;
import lombok.Data;
import lombok.NoArgsConstructor;

/** Classes of keys, each with another way to write hashCode. None declares its fields in the order of their names. */
public final class Keys {
    private Keys() {}

    public record Seat(String venue, long row, boolean aisle) {}

    public record Booking(Seat seat, Instant at) {}

    @Data
    @NoArgsConstructor
    @AllArgsConstructor
    public static class ByLombok {
        private String tenant;
        private boolean active;
        private long id;
        private BigDecimal price;
    }

    @NoArgsConstructor
    @AllArgsConstructor
    public static class ByObjectsHash {
        public String venue;
        public int number;
        public double price;

        @Override
        public int hashCode() {
            return Objects.hash(venue, number, price);
        }

        @Override
        public boolean equals(Object other) {
            return other != null && Shown.of(this).equals(Shown.of(other));
        }
    }

    @NoArgsConstructor
    @AllArgsConstructor
    public static class ByIntelliJ {
        public long user;
        public boolean trial;
        public byte[] token;
        public String region;

        @Override
        public int hashCode() {
            int result = (int) (user ^ (user >>> 32));
            result = 31 * result + (trial ? 1 : 0);
            result = 31 * result + Arrays.hashCode(token);
            return 31 * result + (region != null ? region.hashCode() : 0);
        }

        @Override
        public boolean equals(Object other) {
            return other != null && Shown.of(this).equals(Shown.of(other));
        }
    }

    @NoArgsConstructor
    @AllArgsConstructor
    public static class ByOneField {
        public String name;
        public long id;

        @Override
        public int hashCode() {
            return Long.hashCode(id);
        }

        @Override
        public boolean equals(Object other) {
            return other instanceof ByOneField key && id == key.id;
        }
    }

    /** No recipe fits this one. */
    @NoArgsConstructor
    @AllArgsConstructor
    public static class Odd {
        public String name;
        public int number;

        @Override
        public int hashCode() {
            return name.length() * 7919 ^ Integer.reverse(number);
        }

        @Override
        public boolean equals(Object other) {
            return other instanceof Odd key && name.equals(key.name) && number == key.number;
        }
    }
}
