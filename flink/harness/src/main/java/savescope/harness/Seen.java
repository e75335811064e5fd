package savescope.harness;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.ArrayList;
import java.util.List;

/** Where operators tell the test what they see, as rows of tables. A {@code report} step hands the rows over. */
public final class Seen {
    private static final List<JsonNode> ROWS = new ArrayList<>();
    private static volatile boolean reporting;

    private Seen() {}

    /** Adds a row, given as column names and Java values in turn. {@link Json#of} converts the values at once. */
    public static synchronized void row(String operator, String table, Object... namesAndValues) {
        ObjectNode entry = Json.object().put("operator", operator).put("table", table);
        entry.set("row", Json.fields(namesAndValues));
        ROWS.add(entry);
    }

    /** True during the snapshot that ends a {@code report} step: the moment to report operator state. */
    public static boolean isReporting() {
        return reporting;
    }

    static void setReporting(boolean value) {
        reporting = value;
    }

    static synchronized List<JsonNode> drain() {
        List<JsonNode> rows = List.copyOf(ROWS);
        ROWS.clear();
        return rows;
    }

    static void reset() {
        reporting = false;
        drain();
    }
}
