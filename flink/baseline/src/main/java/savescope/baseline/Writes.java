package savescope.baseline;

import java.io.IOException;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.functions.MapFunction;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.connector.file.src.FileSource;
import org.apache.flink.connector.file.src.reader.TextLineInputFormat;
import org.apache.flink.core.fs.Path;
import org.apache.flink.runtime.state.StateBackend;
import org.apache.flink.state.api.OperatorIdentifier;
import org.apache.flink.state.api.OperatorTransformation;
import org.apache.flink.state.api.SavepointReader;
import org.apache.flink.state.api.SavepointWriter;
import org.apache.flink.state.api.StateBootstrapTransformation;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import savescope.triage.CustomersJob.Customer;

/** The tasks that write a savepoint. The API cannot change an operator in place, so it reads one and builds it anew. */
record Writes(StreamExecutionEnvironment env, StateBackend backend, String source) {
    void edit(String target, long key, long cents) throws Exception {
        replaceCustomers(target, row -> {
            if (row.key == key) {
                row.customer.cents = cents;
            }
            return row;
        });
    }

    void update(String target) throws Exception {
        replaceCustomers(target, row -> {
            row.customer.cents++;
            return row;
        });
    }

    void remap(String target, String uid) throws Exception {
        write(target, SavepointWriter.fromExistingSavepoint(env, source, backend)
                .changeOperatorIdentifier(CustomerRow.OPERATOR, OperatorIdentifier.forUid(uid)));
    }

    void rescale(String target, int maxParallelism) throws Exception {
        DataStream<DeviceRow> devices =
                SavepointReader.read(env, source, backend).readKeyedState(DeviceRow.OPERATOR, new DeviceRow.Reader());
        write(target, SavepointWriter.newSavepoint(env, backend, maxParallelism)
                .withOperator(CustomerRow.OPERATOR, stateOf(customers(), true))
                .withOperator(DeviceRow.OPERATOR, OperatorTransformation.bootstrapWith(devices)
                        .keyBy(row -> row.key, Types.STRING)
                        .transform(new DeviceRow.Writer())));
    }

    /** The source is a CSV file whose header is {@code key,active,cents,country,visits}, with no quotes. */
    void bootstrap(String target, int maxParallelism) throws Exception {
        FileSource<String> file = FileSource.forRecordStreamFormat(new TextLineInputFormat(), new Path(source)).build();
        DataStream<CustomerRow> rows = env.fromSource(file, WatermarkStrategy.noWatermarks(), "CSV")
                .filter(line -> !line.startsWith("key,"))
                .map(Writes::parse);
        write(target, SavepointWriter.newSavepoint(env, backend, maxParallelism)
                .withOperator(CustomerRow.OPERATOR, stateOf(rows, false)));
    }

    private void replaceCustomers(String target, MapFunction<CustomerRow, CustomerRow> change) throws Exception {
        DataStream<CustomerRow> rows = customers();
        write(target, SavepointWriter.fromExistingSavepoint(env, source, backend)
                .removeOperator(CustomerRow.OPERATOR)
                .withOperator(CustomerRow.OPERATOR, stateOf(rows.map(change, rows.getType()), true)));
    }

    private DataStream<CustomerRow> customers() throws IOException {
        return CustomerRow.read(SavepointReader.read(env, source, backend), null);
    }

    private void write(String target, SavepointWriter savepoint) throws Exception {
        savepoint.write(target);
        env.execute();
    }

    private static StateBootstrapTransformation<CustomerRow> stateOf(
            DataStream<CustomerRow> rows, boolean hasCollections) {
        return OperatorTransformation.bootstrapWith(rows)
                .keyBy(row -> row.key, Types.LONG)
                .transform(new CustomerRow.Writer(hasCollections));
    }

    private static CustomerRow parse(String line) {
        String[] cells = line.split(",");
        CustomerRow row = new CustomerRow();
        row.key = Long.parseLong(cells[0]);
        row.customer = new Customer();
        row.customer.active = Boolean.parseBoolean(cells[1]);
        row.customer.cents = Long.parseLong(cells[2]);
        row.customer.country = cells[3];
        row.customer.visits = Integer.parseInt(cells[4]);
        return row;
    }
}
