package savescope.types;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import lombok.AllArgsConstructor;
import lombok.NoArgsConstructor;
import org.apache.avro.Schema;
import org.apache.avro.SchemaBuilder;
import org.apache.avro.generic.GenericRecord;
import org.apache.avro.generic.GenericRecordBuilder;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.formats.avro.typeutils.GenericRecordAvroTypeInfo;
import savescope.harness.Json;

/** Keys that Kryo or Avro writes, and keys that hold an enum, whose own hash changes from run to run. */
public final class ForeignKeysJob extends NumberedJob {
    private static final Schema SEAT = SchemaBuilder.record("Seat").fields()
            .optionalString("venue").requiredLong("row").requiredBoolean("aisle").endRecord();

    public enum Tier { FREE, PAID, STAFF }

    @NoArgsConstructor
    @AllArgsConstructor
    public static class ByEnumName {
        public long user;
        public Tier tier;

        @Override
        public int hashCode() {
            return Objects.hash(user, tier.name());
        }

        @Override
        public boolean equals(Object other) {
            return other instanceof ByEnumName key && user == key.user && tier == key.tier;
        }
    }

    @Override
    protected void declare() {
        keys("kryo-uuid", Types.GENERIC(UUID.class), n -> new UUID(n * 0x1234_5678_9abcL, -n),
                key -> Json.of(key.toString()));
        by("kryo-text", Types.GENERIC(String.class), n -> n % 2 == 0 ? "k" + n : "é" + n);
        by("kryo-list", Types.GENERIC(ArrayList.class), n -> new ArrayList<>(List.of("hall", "row " + n)));
        by("kryo-class", Types.GENERIC(Keys.ByObjectsHash.class), n -> new Keys.ByObjectsHash("é" + n % 7, n, n / 4.0));
        keys("avro", new GenericRecordAvroTypeInfo(SEAT), ForeignKeysJob::seat, ForeignKeysJob::show);
        by("enum-name", Types.POJO(ByEnumName.class), n -> new ByEnumName(n * 977L, Tier.values()[n % 3]));
    }

    private static GenericRecord seat(int n) {
        return new GenericRecordBuilder(SEAT)
                .set("venue", n % 5 == 0 ? null : "hall é" + n % 7)
                .set("row", n * -9_876_543_210L)
                .set("aisle", n % 3 == 0)
                .build();
    }

    private static JsonNode show(GenericRecord seat) {
        return Json.parse(seat.toString());
    }
}
