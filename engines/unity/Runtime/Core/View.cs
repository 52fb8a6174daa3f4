#nullable enable
using System;
using System.Collections.Generic;
using System.Linq;

namespace UrbanPvs.Core
{
    /// <summary>What one camera draws, or several together. It draws everything until it looks.</summary>
    public sealed class View : IDisposable
    {
        private readonly City _city;
        private readonly Dictionary<Binding, Draw> _culled = new(); // those that are not drawn whole
        private readonly List<Binding> _inDoubt = new(), _changed = new();
        private List<int> _cells = new(), _spareCells = new();
        private DrawSet _set, _spareSet;
        private (int Cell, Screens? Of) _screens;
        private readonly List<Horizon?> _horizons = new(); // beside the cells
        private readonly HashSet<int> _casters = new();
        private bool _stale, _prepared, _hasCasters;

        /// <param name="city">Whose objects it culls, until it is disposed of.</param>
        /// <param name="slices">Without them it draws whole objects.</param>
        public View(City city, bool slices = false)
        {
            (_city, _set, _spareSet) = (city, new DrawSet(city, slices), new DrawSet(city, slices));
            _set.AddEverything();
            city.Views.Add(this);
        }

        /// <summary>A frozen view keeps its cells wherever its eyes go.</summary>
        public bool Frozen { get; set; }

        /// <summary>The cells that it is in. Outside there are none.</summary>
        public IReadOnlyList<int> Cells => _cells;

        /// <summary>As of the last look.</summary>
        public Draw this[Binding binding] => _culled.TryGetValue(binding, out Draw draw) ? draw : Draw.Whole;

        public Draw this[int placement] => _set[placement];

        /// <summary>Call it every frame. Returns the objects that now draw otherwise, until the next look.</summary>
        /// <param name="eyes">In city space: a camera's position, or the bounds of a mirror. Several draw the union
        /// of their sets, and none draws everything.</param>
        public IReadOnlyList<Binding> Look(IReadOnlyList<Box> eyes)
        {
            if (!Frozen && Move(eyes) || _stale && _cells.Count > 0)
            {
                RenewSet();
            }
            _stale = false;
            _changed.Clear();
            foreach (Binding binding in _inDoubt)
            {
                Draw draw = binding.Group == null ? Draw.Whole : DrawOf(binding.Group.Placements);
                if (draw == this[binding])
                {
                    continue;
                }
                _changed.Add(binding);
                _culled[binding] = draw;
                if (draw == Draw.Whole)
                {
                    _culled.Remove(binding);
                }
            }
            _inDoubt.Clear();
            return _changed;
        }

        /// <summary>Decodes about this many entries of the tiles next to its cells, so that entering one does not
        /// take all its time in one frame. Returns whether more is left.</summary>
        public bool Prepare(int entries)
        {
            // Each cell has up to twelve layers ahead. Those of more cells could push each other out of the cache.
            for (int i = 0; !_prepared && i < Math.Min(_cells.Count, Bake.CachedLayers / CellGrid.MostLayersAhead); i++)
            {
                if (_city.Bake.Grid.LayerAhead(_cells[i]) is { } layer)
                {
                    _city.Bake.Decode(layer, entries);
                    return true;
                }
            }
            _prepared = true;
            return false;
        }

        /// <summary>Rises whenever its set, its casters or what it hides may have changed.</summary>
        public int Revision { get; private set; }

        /// <summary>The placements whose shadows it needs from a sun, given a direction toward that in city space and
        /// its angular diameter in radians. Null stands for all. They hold only while all but the ground
        /// cast.</summary>
        public IReadOnlyCollection<int>? CastersFor(Point sun, double angle) =>
            _hasCasters && !_stale && Array.Exists(_city.Bake.Suns, cone => Casters.Covers(cone, sun, angle))
                ? _casters
                : null;

        /// <summary>For things that move and the ranges of lamps: whether a box in city space is hidden from all the
        /// cells of the last look.</summary>
        public bool Hides(Box box)
        {
            bool hides = CanHide(box);
            for (int i = 0; hides && i < _horizons.Count; i++)
            {
                hides = _horizons[i]?.Hides(box) == true;
            }
            return hides;
        }

        /// <summary>The same for one eye of the last look, which virtual occluders may help with.</summary>
        public bool Hides(Point eye, Box box)
        {
            Bake bake = _city.Bake;
            if (!CanHide(box) || bake.CellAt(eye) is not { } cell || !_cells.Contains(cell))
            {
                return false;
            }
            if (_horizons[_cells.IndexOf(cell)]?.Hides(box) == true)
            {
                return true;
            }
            Layer layer = bake.Grid.LayerOf(cell);
            if (_screens.Of == null || _screens.Cell != cell)
            {
                _screens = (cell, new Screens(layer, cell - layer.FirstCell, bake.CellBounds(cell)));
            }
            Box eyes = new Box(eye).Widened(bake.CameraMargin);
            return Math.Min(box.Low.Z, eyes.Low.Z) > layer.Floor && _screens.Of.Hide(eyes, box);
        }

        public void Dispose() => _city.Views.Remove(this);

        internal void Reconsider(Binding binding) => _inDoubt.Add(binding);

        internal void Forget(Binding binding) => _culled.Remove(binding);

        internal void PresenceChanged(int placement) =>
            _stale |= _set[placement].IsDrawn || _casters.Contains(placement);

        private bool CanHide(Box box)
        {
            bool isSound = _set.IsIntact && !_stale;
            for (int axis = 0; axis < 3; axis++)
            {
                isSound &= box.Low[axis] >= -1e100 && box.Low[axis] <= box.High[axis] && box.High[axis] <= 1e100;
            }
            return isSound;
        }

        private void RenewExtras()
        {
            Bake bake = _city.Bake;
            _horizons.Clear();
            _casters.Clear();
            _hasCasters = _set.IsIntact;
            foreach (int cell in _cells)
            {
                Horizon? horizon = null;
                bake.Read(cell, "hrzn", (body, rank) => horizon = new Horizon(body, rank, bake.CellBounds(cell)));
                _horizons.Add(horizon);
                _hasCasters &= bake.Read(
                    cell, "cast", (body, rank) => Casters.AddList(body, rank, bake.Placements.Count, _casters));
            }
            _hasCasters &= !_casters.Any(_city.IsGone);
            Revision++;
        }

        /// <summary>Returns whether the cells have changed.</summary>
        private bool Move(IReadOnlyList<Box> eyes)
        {
            _spareCells.Clear();
            for (int i = 0; i < eyes.Count; i++)
            {
                if (!_city.Bake.Grid.FindCells(eyes[i], _spareCells))
                {
                    _spareCells.Clear();
                    break;
                }
            }
            bool same = _spareCells.Count == _cells.Count;
            for (int i = 0; same && i < _cells.Count; i++)
            {
                same = _spareCells[i] == _cells[i];
            }
            (_cells, _spareCells) = (_spareCells, _cells);
            _prepared &= same;
            return !same;
        }

        private void RenewSet()
        {
            DrawSet old = _set, set = _spareSet;
            set.Clear();
            bool culls = _cells.Count > 0;
            for (int i = 0; culls && i < _cells.Count; i++)
            {
                culls = set.AddCell(_cells[i]);
            }
            if (!culls)
            {
                set.AddEverything();
            }
            foreach (int placement in set.Drawn)
            {
                if (set[placement] != old[placement])
                {
                    Reconsider(placement);
                }
            }
            foreach (int placement in old.Drawn)
            {
                if (!set[placement].IsDrawn)
                {
                    Reconsider(placement);
                }
            }
            (_set, _spareSet) = (set, old);
            RenewExtras();
        }

        private void Reconsider(int placement)
        {
            foreach (Group group in _city.Groups[placement])
            {
                foreach (Binding binding in group.Bindings)
                {
                    Reconsider(binding);
                }
            }
        }

        private Draw DrawOf(int[] placements)
        {
            foreach (int placement in placements)
            {
                if (_set[placement].IsDrawn)
                {
                    return placements.Length == 1 ? _set[placement] : Draw.Whole;
                }
            }
            return Draw.Hidden;
        }
    }
}
