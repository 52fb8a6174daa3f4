#nullable enable
using System;
using System.Collections.Generic;
using System.Linq;

namespace UrbanPvs.Core
{
    /// <summary>A .pvs file. It and all that is built on it belong to one thread at a time.</summary>
    public sealed class Bake
    {
        internal const int CachedLayers = 24;
        private readonly Dictionary<string, Placement> _byId = new();
        private readonly List<Layer> _cache = new(); // the last used last

        /// <summary>Checks the file's checksums and tables, and keeps the array, which must not change.</summary>
        /// <exception cref="PvsFormatException">The file is damaged or too new.</exception>
        public Bake(byte[] data)
        {
            var sections = new Sections(data);
            Grid = new CellGrid(sections);
            (CameraMargin, BoundsMargin, CompressionMargin) = ReadMargins(sections.One("conf"));
            RebuildsSets = sections.All("VIRT").Any();
            if (RebuildsSets)
            {
                sections.One("VIRT").Finish();
            }
            Suns = sections.All("suns").Any() ? Casters.ReadSuns(sections.One("suns")) : Array.Empty<(Point, double)>();
            Placements = ReadPlacements(sections.One("PLAC"), sections.One("SLIC"), sections.One("name"));
            PlacementBounds = Placements.Select(placement => placement.Bounds).ToArray();
            for (Body notes = sections.One("note"); notes.Left > 0; notes.Text())
            {
                int index = notes.Varint();
                Placements[index < Placements.Count ? index : throw notes.Fail("an unknown object")].Note(notes.Text());
            }
            Lowest = Placements.Where(each => !each.Unusable).Select(each => each.Bounds.Low.Z).DefaultIfEmpty().Min();
        }

        /// <summary>Is raised once for each damaged layer of a tile. Its cells draw everything.</summary>
        public event Action<PvsFormatException>? LayerDamaged;

        public IReadOnlyList<Placement> Placements { get; }
        public int CellCount => Grid.CellCount;

        /// <summary>The bottom of all that was baked.</summary>
        public double Lowest { get; }

        internal (Point Toward, double Spread)[] Suns { get; }
        internal CellGrid Grid { get; }
        internal Box[] PlacementBounds { get; }
        internal double CameraMargin { get; }
        internal double BoundsMargin { get; }
        internal double CompressionMargin { get; }

        /// <summary>Whether it stores only the entries that its virtual occluders cannot decide.</summary>
        internal bool RebuildsSets { get; }

        public Placement? Find(string id) => _byId.TryGetValue(id, out Placement? placement) ? placement : null;

        /// <summary>The cell that holds a point of city space, if any does.</summary>
        public int? CellAt(Point point) => Grid.CellAt(point);

        /// <summary>The box round a cell.</summary>
        public Box CellBounds(int cell) => Grid.Bounds(Checked(cell));

        /// <summary>A cell's corners in plan, counter-clockwise.</summary>
        public (double X, double Y)[] CellOutline(int cell) => Grid.Outline(Checked(cell));

        /// <summary>Goes on for about this many entries. Returns the layer's sets if they are then complete.</summary>
        internal LayerSets? Decode(Layer layer, int entries)
        {
            if (layer.IsDamaged)
            {
                return null;
            }
            KeepInCache(layer);
            try
            {
                layer.Sets ??= new LayerSets(layer, Placements);
                layer.Sets.Decode(entries);
                return layer.Sets.IsComplete ? layer.Sets : null;
            }
            catch (PvsFormatException)
            {
                (layer.Sets, layer.IsDamaged) = (null, true);
                LayerDamaged?.Invoke(PvsFormatException.Corrupt(
                    $"layer {layer.Number} of the tile ({layer.X}, {layer.Y}) cannot be decoded, "
                    + "so its cells draw everything"));
                return null;
            }
        }

        /// <summary>Reads a further section of a cell's layer. Returns false if that is missing or damaged.</summary>
        internal bool Read(int cell, string tag, Action<Body, int> read)
        {
            Layer layer = Grid.LayerOf(cell);
            try
            {
                if (layer.Extras.TryGetValue(tag, out Body? body))
                {
                    read(body.Copy(), cell - layer.FirstCell);
                }
                return body != null;
            }
            catch (PvsFormatException error)
            {
                layer.Extras.Remove(tag);
                LayerDamaged?.Invoke(error);
                return false;
            }
        }

        private static (double, double, double) ReadMargins(Body conf)
        {
            double camera = 0, bounds = 0, compression = 0;
            while (conf.Left > 0)
            {
                string name = conf.Text();
                byte kind = conf.Byte();
                double value = kind == 0 ? conf.Double() : double.NaN;
                if (kind != 0)
                {
                    _ = kind == 1 ? conf.Text() : throw conf.Fail("a setting that is neither a number nor text");
                }
                camera = name == "camera_margin" ? value : camera;
                bounds = name == "bounds_margin" ? value : bounds;
                compression = name == "compression_margin" ? value : compression;
            }
            return conf.Length(camera) >= 0 && conf.Length(bounds) >= 0 && conf.Length(compression) >= 0
                ? (camera, bounds, compression)
                : throw conf.Fail("a negative margin");
        }

        private int Checked(int cell) =>
            cell >= 0 && cell < CellCount ? cell : throw new ArgumentOutOfRangeException(nameof(cell));

        private Placement[] ReadPlacements(Body table, Body frames, Body names)
        {
            var placements = new Placement[table.Count(Placement.RecordSize)];
            for (int index = 0; index < placements.Length; index++)
            {
                Placement placement = placements[index] = new Placement(index, table, frames, names);
                _byId[placement.Id] = Find(placement.Id) == null ? placement : throw table.Fail($"two {placement.Id}");
            }
            table.Finish();
            frames.Finish();
            names.Finish();
            return placements;
        }

        private void KeepInCache(Layer layer)
        {
            if (!_cache.Remove(layer) && _cache.Count == CachedLayers)
            {
                _cache[0].Sets = null;
                _cache.RemoveAt(0);
            }
            _cache.Add(layer);
        }
    }
}
