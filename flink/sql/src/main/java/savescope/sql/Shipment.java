package savescope.sql;

import java.util.List;
import org.apache.avro.Schema;
import org.apache.avro.specific.SpecificRecordBase;

/** A specific record, as Avro's compiler would make it. */
public final class Shipment extends SpecificRecordBase {
    static final Schema SCHEMA = new Schema.Parser().parse("""
            {"type": "record", "name": "Shipment", "namespace": "savescope.sql", "fields": [
              {"name": "id", "type": "long"},
              {"name": "carrier", "type": ["null", {"type": "string", "avro.java.string": "String"}]},
              {"name": "stage", "type": {"type": "enum", "name": "Stage", "symbols": ["PACKED", "SENT", "LOST"]}},
              {"name": "weights", "type": {"type": "array", "items": "double"}}]}""");
    private static final long serialVersionUID = 1L;

    public long id;
    public String carrier;
    public Stage stage;
    public List<Double> weights;

    @Override
    public Schema getSchema() {
        return SCHEMA;
    }

    @Override
    public Object get(int field) {
        return new Object[] {id, carrier, stage, weights}[field];
    }

    @Override
    @SuppressWarnings("unchecked")
    public void put(int field, Object value) {
        switch (field) {
            case 0 -> id = (Long) value;
            case 1 -> carrier = (String) value;
            case 2 -> stage = (Stage) value;
            default -> weights = (List<Double>) value;
        }
    }
}
