package savescope.sql;

import java.math.BigDecimal;
import java.util.Map;
import org.apache.avro.reflect.Nullable;

/** A class whose schema Avro finds by reflection. Its fields are in the order of their names, as some releases sort. */
public final class Parcel {
    public byte[] barcode;
    public short depot;
    public char grade;
    @Nullable
    public Parcel inner;
    public Map<String, Long> marks;
    public BigDecimal price;
    public byte priority;
    public int[] sizes;
}
