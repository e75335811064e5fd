package savescope.retype;

import org.apache.avro.Schema;
import org.apache.avro.specific.SpecificRecordBase;

/** A specific record, as Avro's compiler would make it. */
public final class Reading extends SpecificRecordBase {
    private static final Schema SCHEMA = new Schema.Parser().parse("""
            {"type": "record", "name": "Reading", "namespace": "savescope.retype",
             "fields": [{"name": "celsius", "type": "double"}]}""");
    private static final long serialVersionUID = 1L;

    public double celsius;

    @Override
    public Schema getSchema() {
        return SCHEMA;
    }

    @Override
    public Object get(int field) {
        return celsius;
    }

    @Override
    public void put(int field, Object value) {
        celsius = (Double) value;
    }
}
