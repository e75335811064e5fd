package savescope.harness;

import com.fasterxml.jackson.databind.JsonNode;

/** A Flink job that tests drive. It is found by its class name, and made anew for each request. */
public interface Job {
    /** Declares the job's operators on {@code run.env()}, reading from {@code run.feed(...)}. */
    void build(Run run) throws Exception;

    /** Answers an {@code input} step by sending records with {@code run.send(...)}. */
    void input(Run run, JsonNode input) throws Exception;

    /** Begins a {@code report} step by sending the records that make operators tell {@link Seen} what they hold. */
    default void probe(Run run, JsonNode probe) throws Exception {}
}
