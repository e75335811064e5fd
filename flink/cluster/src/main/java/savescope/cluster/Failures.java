package savescope.cluster;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.charset.StandardCharsets;
import java.util.Base64;
import org.apache.flink.runtime.execution.SuppressRestartsException;

/** Flink hands a failure back as a stack trace. These messages end in a mark by which Savescope finds itself there. */
final class Failures {
    private Failures() {}

    /** Ends the job at once. `problem` is a clause, and `remedy` is whole sentences. */
    static RuntimeException refusal(String problem, String remedy) {
        return lasting(passing(problem, remedy));
    }

    /** Flink may try the task again. */
    static RuntimeException passing(String problem, String remedy) {
        String mark = Base64.getEncoder().encodeToString((problem + "\0" + remedy).getBytes(StandardCharsets.UTF_8));
        return new RuntimeException(problem + ". " + remedy + " [savescope-fault:" + mark + "]");
    }

    static RuntimeException lasting(RuntimeException cause) {
        return new SuppressRestartsException(cause);
    }

    static String host() {
        try {
            return InetAddress.getLocalHost().getHostName();
        } catch (UnknownHostException unnamed) {
            return "a machine with no name";
        }
    }
}
