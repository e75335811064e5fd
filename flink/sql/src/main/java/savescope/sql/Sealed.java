package savescope.sql;

import org.apache.flink.table.annotation.DataTypeHint;
import org.apache.flink.table.functions.ScalarFunction;

/** A class that SQL can only carry as a RAW, written by Kryo. */
public final class Sealed {
    private String text;

    /** SEAL(text). */
    public static final class Seal extends ScalarFunction {
        private static final long serialVersionUID = 1L;

        public @DataTypeHint(value = "RAW", bridgedTo = Sealed.class) Sealed eval(String text) {
            Sealed box = new Sealed();
            box.text = text;
            return box;
        }
    }

    /** UNSEAL(sealed). */
    public static final class Unseal extends ScalarFunction {
        private static final long serialVersionUID = 1L;

        public String eval(@DataTypeHint(value = "RAW", bridgedTo = Sealed.class) Sealed box) {
            return box.text;
        }
    }
}
