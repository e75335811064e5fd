package savescope.sql;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.io.DataInputStream;
import java.io.FileInputStream;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.apache.flink.api.common.typeutils.TypeSerializer;
import org.apache.flink.api.common.typeutils.base.ListSerializer;
import org.apache.flink.api.common.typeutils.base.MapSerializer;
import org.apache.flink.core.fs.FSDataInputStream;
import org.apache.flink.core.memory.DataInputDeserializer;
import org.apache.flink.core.memory.DataInputViewStreamWrapper;
import org.apache.flink.runtime.checkpoint.Checkpoints;
import org.apache.flink.runtime.checkpoint.OperatorState;
import org.apache.flink.runtime.checkpoint.OperatorSubtaskState;
import org.apache.flink.runtime.jobgraph.OperatorID;
import org.apache.flink.runtime.state.CompositeKeySerializationUtils;
import org.apache.flink.runtime.state.KeyGroupsStateHandle;
import org.apache.flink.runtime.state.KeyedBackendSerializationProxy;
import org.apache.flink.runtime.state.KeyedStateHandle;
import org.apache.flink.runtime.state.RegisteredKeyValueStateBackendMetaInfo;
import org.apache.flink.runtime.state.StateSerializerProvider;
import org.apache.flink.runtime.state.VoidNamespaceSerializer;
import org.apache.flink.runtime.state.metainfo.StateMetaInfoSnapshot;
import org.apache.flink.runtime.state.restore.FullSnapshotRestoreOperation;
import org.apache.flink.runtime.state.restore.KeyGroup;
import org.apache.flink.runtime.state.restore.KeyGroupEntry;
import org.apache.flink.runtime.state.restore.SavepointRestoreResult;
import org.apache.flink.runtime.state.restore.ThrowingIterator;
import savescope.harness.Json;
import savescope.harness.Seen;

/** SQL's operators cannot be asked what they hold, so Flink's own restore code reads it from a canonical savepoint. */
final class StateDump {
    private static final ClassLoader LOADER = StateDump.class.getClassLoader();

    private final int prefixSize;
    private final Map<String, Set<String>> columnsByTable = new LinkedHashMap<>();
    private final Map<Address, Map<String, Object>> cells = new LinkedHashMap<>();

    private record Address(String table, ObjectNode keyColumns) {}

    private StateDump(int maxParallelism) {
        prefixSize = CompositeKeySerializationUtils.computeRequiredBytesInKeyGroupPrefix(maxParallelism);
    }

    /** Reports the tables {@code keyed} and {@code windows} of every operator. */
    static void report(String savepoint, Map<OperatorID, String> uids) throws Exception {
        try (DataInputStream metadata = new DataInputStream(new FileInputStream(savepoint + "/_metadata"))) {
            for (OperatorState operator : Checkpoints.loadCheckpointMetadata(metadata, LOADER, savepoint)
                    .getOperatorStates()) {
                StateDump dump = new StateDump(operator.getMaxParallelism());
                for (OperatorSubtaskState subtask : operator.getStates()) {
                    for (KeyedStateHandle handle : subtask.getManagedKeyedState()) {
                        dump.read((KeyGroupsStateHandle) handle);
                    }
                }
                dump.reportRows(uids.get(operator.getOperatorID()));
            }
        }
    }

    private void read(KeyGroupsStateHandle handle) throws Exception {
        KeyedBackendSerializationProxy<Object> header = new KeyedBackendSerializationProxy<>(LOADER);
        try (FSDataInputStream stream = handle.openInputStream()) {
            header.read(new DataInputViewStreamWrapper(stream));
        }
        TypeSerializer<Object> keys = header.getKeySerializerSnapshot().restoreSerializer();
        List<RegisteredKeyValueStateBackendMetaInfo<Object, Object>> states = new ArrayList<>();
        for (StateMetaInfoSnapshot state : header.getStateMetaInfoSnapshots()) {
            states.add(state.getBackendStateType() == StateMetaInfoSnapshot.BackendStateType.KEY_VALUE
                    ? declare(new RegisteredKeyValueStateBackendMetaInfo<>(state)) : null);
        }
        try (ThrowingIterator<SavepointRestoreResult> files = new FullSnapshotRestoreOperation<>(
                handle.getKeyGroupRange(), LOADER, List.of(handle),
                StateSerializerProvider.fromNewRegisteredSerializer(keys)).restore();
                ThrowingIterator<KeyGroup> groups = files.next().getRestoredKeyGroups()) {
            while (groups.hasNext()) {
                ThrowingIterator<KeyGroupEntry> entries = groups.next().getKeyGroupEntries();
                while (entries.hasNext()) {
                    KeyGroupEntry entry = entries.next();
                    if (states.get(entry.getKvStateId()) != null) {
                        add(keys, states.get(entry.getKvStateId()), entry);
                    }
                }
            }
        }
    }

    private <T extends RegisteredKeyValueStateBackendMetaInfo<?, ?>> T declare(T state) {
        columnsByTable.computeIfAbsent(tableOf(state), table -> new LinkedHashSet<>()).add(state.getName());
        return state;
    }

    private static String tableOf(RegisteredKeyValueStateBackendMetaInfo<?, ?> state) {
        return (Object) state.getNamespaceSerializer() instanceof VoidNamespaceSerializer ? "keyed" : "windows";
    }

    @SuppressWarnings("unchecked")
    private void add(TypeSerializer<?> keys, RegisteredKeyValueStateBackendMetaInfo<?, ?> state, KeyGroupEntry entry)
            throws Exception {
        DataInputDeserializer key = new DataInputDeserializer(entry.getKey());
        DataInputDeserializer value = new DataInputDeserializer(entry.getValue());
        key.skipBytesToRead(prefixSize);
        ObjectNode keyColumns = Json.fields("key", next(keys, key));
        if (tableOf(state).equals("windows")) {
            keyColumns.set("window", next(state.getNamespaceSerializer(), key));
        } else {
            state.getNamespaceSerializer().deserialize(key);
        }
        Map<String, Object> row =
                cells.computeIfAbsent(new Address(tableOf(state), keyColumns), address -> new LinkedHashMap<>());
        switch (state.getStateType()) {
            case MAP -> {
                MapSerializer<?, ?> maps = (MapSerializer<?, ?>) state.getStateSerializer();
                JsonNode entryKey = next(maps.getKeySerializer(), key);
                ((Map<Object, Object>) row.computeIfAbsent(state.getName(), name -> new LinkedHashMap<>())).put(
                        SqlJson.mapKey(maps.getKeySerializer(), entryKey),
                        value.readBoolean() ? null : next(maps.getValueSerializer(), value));
            }
            case LIST -> {
                List<JsonNode> elements = new ArrayList<>();
                do {
                    elements.add(next(((ListSerializer<?>) state.getStateSerializer()).getElementSerializer(), value));
                } while (value.skipBytes(1) == 1);
                row.put(state.getName(), elements);
            }
            default -> row.put(state.getName(), next(state.getStateSerializer(), value));
        }
    }

    private static JsonNode next(TypeSerializer<?> serializer, DataInputDeserializer input) throws Exception {
        return SqlJson.of(serializer, serializer.deserialize(input));
    }

    private void reportRows(String operator) {
        cells.forEach((address, values) -> {
            List<Object> row = new ArrayList<>();
            address.keyColumns().fields().forEachRemaining(
                    column -> row.addAll(List.of(column.getKey(), column.getValue())));
            columnsByTable.get(address.table()).forEach(name -> row.addAll(List.of(name, Json.of(values.get(name)))));
            Seen.row(operator, address.table(), row.toArray());
        });
    }
}
