package savescope.snapshots;

import java.util.Collection;
import java.util.List;
import java.util.Map;
import org.apache.flink.configuration.ReadableConfig;
import org.apache.flink.state.rocksdb.ConfigurableRocksDBOptionsFactory;
import org.apache.flink.state.rocksdb.RocksDBOptionsFactory;
import org.rocksdb.BlockBasedTableConfig;
import org.rocksdb.ChecksumType;
import org.rocksdb.ColumnFamilyOptions;
import org.rocksdb.CompressionType;
import org.rocksdb.DBOptions;
import org.rocksdb.DataBlockIndexType;
import org.rocksdb.IndexType;

/** Sets what Flink has no configuration key for, from the keys under {@code savescope.sst.}. */
public final class TableOptions implements ConfigurableRocksDBOptionsFactory {
    private static final long serialVersionUID = 1L;

    private Map<String, String> keys = Map.of();

    @Override
    public RocksDBOptionsFactory configure(ReadableConfig configuration) {
        keys = configuration.toMap();
        return this;
    }

    @Override
    public DBOptions createDBOptions(DBOptions options, Collection<AutoCloseable> toClose) {
        return options;
    }

    @Override
    public ColumnFamilyOptions createColumnOptions(ColumnFamilyOptions options, Collection<AutoCloseable> toClose) {
        BlockBasedTableConfig table = (BlockBasedTableConfig) options.tableFormatConfig();
        table.setFormatVersion(Integer.parseInt(get("format", "5")))
                .setChecksumType(ChecksumType.valueOf(get("checksum", "kXXH3")))
                .setIndexType(IndexType.valueOf(get("index", "kBinarySearch")))
                .setIndexBlockRestartInterval(Integer.parseInt(get("index-restart-interval", "1")))
                .setDataBlockIndexType(DataBlockIndexType.valueOf(get("block-index", "kDataBlockBinarySearch")));
        return options.setTableFormatConfig(table)
                .setCompressionPerLevel(List.of(CompressionType.valueOf(get("compression", "SNAPPY_COMPRESSION"))))
                .setEnableBlobFiles(Boolean.parseBoolean(get("blobs", "false")));
    }

    private String get(String name, String usual) {
        return keys.getOrDefault("savescope.sst." + name, usual);
    }
}
