package savescope.s3;

import com.fasterxml.jackson.databind.JsonNode;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.core.fs.FileSystem;
import savescope.basics.payments.PaymentsJob;
import savescope.harness.Job;
import savescope.harness.Run;

/** The example's job, with Flink's S3 file system set up from the request's {@code s3.*} keys. */
public final class PaymentsInBucketJob implements Job {
    private final Job payments = new PaymentsJob();

    @Override
    public void build(Run run) throws Exception {
        // A real cluster does this as it starts, and a MiniCluster does not.
        FileSystem.initialize(Configuration.fromMap(run.env().getConfiguration().toMap()), null);
        payments.build(run);
    }

    @Override
    public void input(Run run, JsonNode input) throws Exception {
        payments.input(run, input);
    }

    @Override
    public void probe(Run run, JsonNode probe) throws Exception {
        payments.probe(run, probe);
    }
}
