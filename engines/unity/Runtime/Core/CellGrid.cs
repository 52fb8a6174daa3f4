#nullable enable
using System;
using System.Collections.Generic;
using System.Linq;

namespace UrbanPvs.Core
{
    /// <summary>Where the cells are. Nothing else knows their shape.</summary>
    internal sealed class CellGrid
    {
        public const int MostLayersAhead = 12;
        private const int MaxSquares = 64, Side = Layer.Side;
        private readonly double _size;
        private readonly Layer[] _layers;
        private readonly Dictionary<(int, int), Layer[]> _tiles;

        public CellGrid(Sections sections)
        {
            Body grid = sections.One("GRID");
            _size = grid.Double();
            grid.Finish();
            if (_size is not (>= 0.01 and <= 1000))
            {
                throw grid.Fail("an impossible cell size");
            }
            _layers = sections.All("TILE").Concat(sections.All("layr")).Select(body => new Layer(body))
                .OrderBy(layer => (layer.Y, layer.X, layer.Number)).ToArray();
            _tiles = _layers.GroupBy(layer => (layer.X, layer.Y)).ToDictionary(tile => tile.Key, Enumerable.ToArray);
            Layer? last = null;
            foreach (Layer layer in _layers)
            {
                if ((last?.X, last?.Y, last?.Number) == (layer.X, layer.Y, layer.Number))
                {
                    throw PvsFormatException.Corrupt($"the tile ({layer.X}, {layer.Y}) is repeated");
                }
                (layer.FirstCell, last) = (CellCount, layer);
                CellCount += layer.Slots.Length;
            }
            foreach (Body body in sections.All("occl").Concat(sections.All("hrzn")).Concat(sections.All("cast")))
            {
                (int x, int y, int number) = (body.Int32(), body.Int32(), body.Varint());
                Layer? layer = Array.Find(LayersOf(x, y), each => each.Number == number);
                if (layer == null || layer.Extras.ContainsKey(body.Tag))
                {
                    throw body.Fail("a layer that the bake lacks, or that another has");
                }
                layer.Extras[body.Tag] = body;
                if (body.Tag == "occl")
                {
                    layer.ReadOccluders(body);
                }
            }
        }

        public int CellCount { get; }

        public int? CellAt(Point point)
        {
            long x = Square(point.X), y = Square(point.Y);
            foreach (Layer layer in LayersOf(TileOf(x), TileOf(y)))
            {
                if (layer.Outlines.Length == 0)
                {
                    int rank = Array.BinarySearch(layer.Slots, (byte)((y & Side - 1) * Side + (x & Side - 1)));
                    if (rank >= 0 && layer.HoldsHeight(rank, point.Z))
                    {
                        return layer.FirstCell + rank;
                    }
                }
                for (int rank = 0; rank < layer.Outlines.Length; rank++)
                {
                    if (layer.HoldsHeight(rank, point.Z) && OutlineHolds(layer, rank, point.X / _size, point.Y / _size))
                    {
                        return layer.FirstCell + rank;
                    }
                }
            }
            return null;
        }

        /// <summary>Adds the cells that together hold a point or a box, unless some of it is outside.</summary>
        public bool FindCells(Box box, List<int> cells)
        {
            if ((box.Low.X, box.Low.Y, box.Low.Z) == (box.High.X, box.High.Y, box.High.Z))
            {
                return Add(CellAt(box.Low), cells);
            }
            long left = Square(box.Low.X), right = Square(box.High.X);
            long front = Square(box.Low.Y), back = Square(box.High.Y);
            int count = 0;
            for (long x = left; x <= right && front <= back; x++)
            {
                for (long y = front; y <= back; y++)
                {
                    if (++count > MaxSquares || !Add(CellOver(x, y, box.Low.Z, box.High.Z), cells))
                    {
                        return false;
                    }
                }
            }
            return count > 0;
        }

        public (double X, double Y)[] Outline(int cell)
        {
            Layer layer = LayerOf(cell);
            int rank = cell - layer.FirstCell;
            double u = layer.Slots[rank] % Side, v = layer.Slots[rank] / Side;
            (double U, double V)[] corners = layer.Outlines.Length > 0
                ? layer.Outlines[rank].Corners
                : new[] { (u, v), (u + 1, v), (u + 1, v + 1), (u, v + 1) };
            return Array.ConvertAll(corners, at => ((layer.X * Side + at.U) * _size, (layer.Y * Side + at.V) * _size));
        }

        public Box Bounds(int cell)
        {
            Layer layer = LayerOf(cell);
            (float bottom, float top) = layer.Heights[cell - layer.FirstCell];
            Box box = Box.Empty;
            foreach ((double x, double y) in Outline(cell))
            {
                box = box.Including(new Point(x, y, bottom)).Including(new Point(x, y, top));
            }
            return box;
        }

        public Layer LayerOf(int cell)
        {
            int first = 0;
            for (int end = _layers.Length; end - first > 1;)
            {
                int middle = first + (end - first) / 2;
                (first, end) = _layers[middle].FirstCell <= cell ? (middle, end) : (first, middle);
            }
            return _layers[first];
        }

        /// <summary>One not yet decoded: a cell's own in the tiles within two squares, or one above or below.
        /// Then any other of those tiles, if the cell has an outline: its neighbours may be in any layer.</summary>
        public Layer? LayerAhead(int cell)
        {
            Layer own = LayerOf(cell);
            Box box = Bounds(cell);
            double reach = 1.5 * _size;
            Layer? other = null;
            int count = 0;
            for (int y = TileOf(Square(box.Low.Y - reach)); y <= TileOf(Square(box.High.Y + reach)); y++)
            {
                for (int x = TileOf(Square(box.Low.X - reach)); x <= TileOf(Square(box.High.X + reach)); x++)
                {
                    foreach (Layer layer in LayersOf(x, y))
                    {
                        bool isNear = Math.Abs(layer.Number - own.Number) <= ((x, y) == (own.X, own.Y) ? 1 : 0);
                        bool isWaiting = layer is { IsDamaged: false, Sets: not { IsComplete: true } };
                        if (isNear && isWaiting)
                        {
                            return layer;
                        }
                        other ??= isWaiting ? layer : null;
                        count++;
                    }
                }
            }
            return own.Outlines.Length > 0 && count <= MostLayersAhead ? other : null;
        }

        private static int TileOf(long square) => (int)(square >> 4);

        private static bool Add(int? cell, List<int> cells)
        {
            if (cell.HasValue)
            {
                cells.Add(cell.Value);
            }
            return cell.HasValue;
        }

        /// <summary>For a point in squares from the origin.</summary>
        private static bool OutlineHolds(Layer layer, int rank, double x, double y) => layer.Outlines[rank].Holds(
            Math.Min(Math.Max(x - layer.X * Side, 0), Side), Math.Min(Math.Max(y - layer.Y * Side, 0), Side));

        /// <summary>The cell that holds all of a square between two heights.</summary>
        private int? CellOver(long x, long y, double bottom, double top)
        {
            double middleX = (x + 0.5) * _size, middleY = (y + 0.5) * _size;
            if (CellAt(new(middleX, middleY, bottom)) is not { } cell || cell != CellAt(new(middleX, middleY, top)))
            {
                return null;
            }
            Layer layer = LayerOf(cell);
            for (int corner = 0; layer.Outlines.Length > 0 && corner < 4; corner++)
            {
                if (!OutlineHolds(layer, cell - layer.FirstCell, x + corner % 2, y + corner / 2))
                {
                    return null;
                }
            }
            return cell;
        }

        private Layer[] LayersOf(int x, int y) =>
            _tiles.TryGetValue((x, y), out Layer[]? layers) ? layers : Array.Empty<Layer>();

        /// <summary>Within 32 bits, or else far from all tiles.</summary>
        private long Square(double coordinate)
        {
            double square = Math.Floor(coordinate / _size);
            // The division may round across a border, and the products decide.
            square += coordinate < square * _size ? -1 : coordinate >= (square + 1) * _size ? 1 : 0;
            return Math.Abs(square) < int.MaxValue ? (long)square : int.MaxValue;
        }
    }
}
