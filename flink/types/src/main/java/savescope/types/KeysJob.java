package savescope.types;

import java.math.BigDecimal;
import java.math.BigInteger;
import java.sql.Timestamp;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.util.Date;
import java.util.List;
import org.apache.flink.api.common.typeinfo.BasicTypeInfo;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.functions.KeySelector;
import org.apache.flink.api.java.tuple.Tuple;
import org.apache.flink.types.BooleanValue;
import org.apache.flink.types.DoubleValue;
import org.apache.flink.types.Either;
import org.apache.flink.types.LongValue;
import org.apache.flink.types.Row;
import org.apache.flink.types.RowKind;
import org.apache.flink.types.StringValue;
import savescope.types.Keys.Seat;

/** An operator for each kind of key. Tuples gather several types into one key, whose hash needs all of theirs. */
public final class KeysJob extends NumberedJob {
    @Override
    protected void declare() {
        by("objects-hash", Keys.ByObjectsHash.class, n -> new Keys.ByObjectsHash(text(n), n, n / 4.0));
        by("lombok", Keys.ByLombok.class, n -> new Keys.ByLombok(text(n), n % 2 == 0, big(n), decimal(n)));
        by("intellij", Keys.ByIntelliJ.class,
                n -> new Keys.ByIntelliJ(big(n), n % 3 == 0, new byte[] {(byte) -n, 1}, text(n)));
        by("one-field", Keys.ByOneField.class, n -> new Keys.ByOneField(text(n), big(n)));
        by("odd", Keys.Odd.class, n -> new Keys.Odd("odd " + n, n));
        by("record", Seat.class, KeysJob::seat);
        by("nested-record", Keys.Booking.class, n -> new Keys.Booking(seat(n), instant(n)));
        by("tuple-of-record", Samples.tuple(Types.INT, TypeInformation.of(Seat.class)),
                n -> Samples.tupleOf(n, seat(n)));
        by("row", Types.ROW(Types.LONG, Types.STRING, Types.ROW(Types.INT)),
                n -> Row.ofKind(RowKind.values()[n % 4], big(n), text(n), Row.of(n)));
        by("row-of-record", Types.ROW(TypeInformation.of(Seat.class), Types.LIST(Types.INT)),
                n -> Row.of(seat(n), List.of(n, 2)));
        by("either", Types.EITHER(Types.LONG, Types.STRING),
                n -> n % 2 == 0 ? Either.Left(big(n)) : Either.Right("right " + n));
        by("list", Types.LIST(Types.LONG), n -> List.of(big(n), 1L));
        by("big-integer", Types.BIG_INT, n -> n % 2 == 0 ? BigInteger.valueOf(n) : new BigInteger(n.toString()));
        by("big-numbers", Samples.tuple(Types.BIG_INT, Types.BIG_DEC),
                n -> Samples.tupleOf(BigInteger.valueOf(big(n + 1)).pow(n % 4 + 1), decimal(n)));
        by("times", Samples.tuple(Types.INSTANT, Types.LOCAL_DATE_TIME, Types.LOCAL_DATE, Types.LOCAL_TIME,
                BasicTypeInfo.DATE_TYPE_INFO, Types.SQL_TIMESTAMP), KeysJob::times);
        by("boxes", Samples.tuple(Types.VALUE(BooleanValue.class), Types.VALUE(LongValue.class),
                        Types.VALUE(DoubleValue.class), Types.VALUE(StringValue.class)),
                n -> Samples.tupleOf(new BooleanValue(n % 2 == 0), new LongValue(big(n)), new DoubleValue(n / 3.0),
                        new StringValue("é" + n)));
    }

    private <K> void by(String uid, Class<K> type, KeySelector<Integer, K> nth) {
        by(uid, TypeInformation.of(type), nth);
    }

    private static String text(int n) {
        return n % 5 == 0 ? null : "hall é" + n % 7;
    }

    private static long big(int n) {
        return n * (n % 2 == 0 ? 9_876_543_210_123L : -1_000_003L);
    }

    private static BigDecimal decimal(int n) {
        return BigDecimal.valueOf(big(n + 1), n % 5 - 1);
    }

    private static Instant instant(int n) {
        return Instant.ofEpochSecond((n - 20) * 3_456_789_012L, n * 1_234_567L);
    }

    private static Seat seat(int n) {
        return new Seat(text(n), big(n), n % 3 == 0);
    }

    private static Tuple times(int n) {
        LocalDateTime local = LocalDateTime.ofInstant(instant(n), ZoneOffset.UTC);
        return Samples.tupleOf(instant(n), local, local.toLocalDate().plusDays(1), local.toLocalTime().plusHours(1),
                new Date(big(n)), Timestamp.from(instant(n)));
    }
}
