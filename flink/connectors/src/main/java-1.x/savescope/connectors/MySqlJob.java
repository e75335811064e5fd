package savescope.connectors;

import com.fasterxml.jackson.databind.JsonNode;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.Statement;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.cdc.connectors.mysql.source.MySqlSource;
import org.apache.flink.cdc.debezium.JsonDebeziumDeserializationSchema;
import savescope.harness.Job;
import savescope.harness.Json;
import savescope.harness.Run;
import savescope.harness.Seen;

/**
 * Reports the ID of each row of shop.orders. An input step waits for a list of IDs, or inserts one ID and reports
 * where the binlog stood before.
 */
public final class MySqlJob implements Job {
    private static final String USER = "flink";

    @Override
    public void build(Run run) {
        MySqlSource<String> source = MySqlSource.<String>builder()
                .hostname("127.0.0.1")
                .port(run.options().get("port").asInt())
                .username(USER)
                .password(USER)
                .databaseList("shop")
                .tableList("shop.orders")
                .serverTimeZone("UTC")
                .deserializer(new JsonDebeziumDeserializationSchema())
                .build();
        Arrivals.watch(run.env()
                .fromSource(source, WatermarkStrategy.noWatermarks(), "MySQL")
                .uid(run.uid("source"))
                .map(change -> Json.parse(change).get("after").get("id").asText())
                .uid("ids"));
    }

    @Override
    public void input(Run run, JsonNode input) throws Exception {
        if (input.isArray()) {
            Arrivals.await(run, input);
            return;
        }
        String url = "jdbc:mysql://127.0.0.1:" + run.options().get("port").asInt() + "/shop?useSSL=false";
        try (Connection connection = DriverManager.getConnection(url, USER, USER);
                Statement statement = connection.createStatement()) {
            ResultSet status = statement.executeQuery("SHOW MASTER STATUS");
            status.next();
            Seen.row("binlog", "before-" + input.asInt(), "file", status.getString("File"),
                    "position", status.getLong("Position"), "gtids", status.getString("Executed_Gtid_Set"));
            statement.execute("INSERT INTO orders VALUES (" + input.asInt() + ")");
        }
    }
}
