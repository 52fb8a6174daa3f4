using System;
using System.Collections.Generic;
using System.Diagnostics;
using System.Globalization;
using System.Linq;
using System.Text;
using UrbanPvs.Core;

namespace UrbanPvs.Tests
{
    /// <summary>Lets the tests and benchmarks/readers.py command the reader. drivers.py describes how.</summary>
    internal static class Program
    {
        private const int Repeats = 100;
        private static readonly string[] Kinds = { "not_pvs", "too_new", "truncated", "corrupt" };
        private static readonly Session[] Sessions = { new(), new() };
        private static readonly List<View> Views = new();
        private static Session _session = Sessions[0];
        private static Queue<string> _words = new();

        private static City City => _session.City!;

        private static void Main()
        {
            while (Console.ReadLine() is { } line)
            {
                _words = new Queue<string>(line.Split(' '));
                try
                {
                    Console.WriteLine(Run(_words.Dequeue()));
                }
                catch (PvsFormatException error)
                {
                    Report(error);
                    Console.WriteLine();
                }
            }
        }

        private static object Run(string command) => command switch
        {
            "load" => Load(Bytes()),
            "placement" => Describe(City.Bake.Placements[Integer()]),
            "cell" => City.Bake.CellAt(Point()) ?? -1,
            "bounds" => Show(City.Bake.CellBounds(Integer())),
            "outline" => Join(City.Bake.CellOutline(Integer()).Select(corner => $"{corner.X} {corner.Y}")),
            "bind" => Bind(_words.Dequeue(), Box()),
            "unbind" => Do(() => City.Unbind(_session.Bindings[Integer()])),
            "declare" => Do(() => City.DeclarePresent(Integer(), Integer() != 0)),
            "gone" => Join(City.Gone.Select(placement => placement.Index)),
            "root" => Do(() => _session.World = Space()),
            "measure" => Show(Space().Measure(Integer(), _ => Point())),
            "view" => Do(() => Views.Add(new View(City, Integer() != 0))) + (Views.Count - 1),
            "drop" => Do(Views[Integer()].Dispose),
            "look" => Look(Views[Integer()]),
            "set" => Set(Views[Integer()]),
            "cells" => Join(Views[Integer()].Cells),
            "triangle" => Triangle(Views[Integer()], City.Bake.Placements[Integer()]),
            "hides" => One(Views[Integer()].Hides(Point(), Box())),
            "casters" => Casters(Views[Integer()].CastersFor(Point(), Number())),
            "freeze" => Do(() => Views[Integer()].Frozen = Integer() != 0),
            "prepare" => One(Views[Integer()].Prepare(Integer())),
            "frame" => TimeFrame(Views[Integer()], Integer(), new[] { Box() }),
            "use" => Do(() => _session = Sessions[Integer()]),
            "scenario" => Scenarios.Run(_words.Dequeue(), Bytes()),
            _ => throw new ArgumentException(command),
        };

        private static string Load(byte[] data)
        {
            (_session.City, _session.World) = (null, null);
            _session.Bindings.Clear();
            double start = Nanoseconds();
            _session.City = new City(new Bake(data));
            City.Bake.LayerDamaged += Report;
            return $"{City.Bake.CellCount} {City.Bake.Placements.Count} {Nanoseconds() - start}";
        }

        private static string Describe(Placement it) => $"{Hex(it.Id)} {Hex(it.Name)} {Hex(it.Mesh)} "
            + $"{One(it.IsGround)} {One(it.AlwaysVisible)} {One(it.Unusable)} {One(it.Hides)} {Show(it.Bounds)}";

        private static string Bind(string id, Box bounds)
        {
            Binding binding = City.Bind(id == "-" ? null : id, bounds, _session.Bindings.Count);
            _session.Bindings.Add(binding);
            return $"{binding.Owner} {(int)binding.Problem} {Join(binding.Placements)}";
        }

        private static string Look(View view)
        {
            Box[] eyes = Enumerable.Range(0, Integer()).Select(_ => Box()).ToArray();
            eyes = eyes.Select(eye => _session.World?.ToCity(eye) ?? eye).ToArray();
            return Join(view.Look(eyes).Select(binding => Show(binding.Owner!, view[binding])));
        }

        private static string Set(View view) => Join(Enumerable.Range(0, City.Bake.Placements.Count)
            .Where(placement => view[placement].IsDrawn).Select(placement => Show(placement, view[placement])));

        private static string Casters(IReadOnlyCollection<int>? listed) => Join(_session.Bindings
            .Where(each => listed == null || each.Placements.Count == 0 || each.Placements.Any(listed.Contains))
            .Select(each => each.Owner));

        private static int Triangle(View view, Placement placement) =>
            One(placement.DrawsTriangle(view[placement.Index], Point(), Point(), Point()));

        private static string TimeFrame(View view, int entries, Box[] eye)
        {
            double start = Nanoseconds();
            int changes = view.Look(eye).Count, drawn = 0;
            double looked = Nanoseconds();
            _ = entries > 0 && view.Prepare(entries);
            double prepared = Nanoseconds();
            for (int i = 0; i < Repeats; i++)
            {
                changes += view.Look(eye).Count;
            }
            double repeated = Nanoseconds();
            foreach (Binding binding in _session.Bindings)
            {
                drawn += One(view[binding].IsDrawn);
            }
            double polled = Nanoseconds();
            return $"{changes} {drawn} {looked - start} {prepared - looked} {(repeated - prepared) / Repeats} "
                + $"{polled - repeated}";
        }

        private static CitySpace Space()
        {
            _ = Integer(); // the axes, which can only be Unity's
            double[] rows = Enumerable.Range(0, 12).Select(_ => Number()).ToArray();
            Point Column(int column) => new(rows[column], rows[4 + column], rows[8 + column]);
            return new CitySpace(Column(0), Column(1), Column(2), Column(3));
        }

        private static string Do(Action action)
        {
            action();
            return "";
        }

        private static void Report(PvsFormatException error) =>
            Console.WriteLine($"! {Kinds[(int)error.Fault]} {error.Message}");

        private static double Nanoseconds() => Stopwatch.GetTimestamp() * (1e9 / Stopwatch.Frequency);

        private static int One(bool truth) => truth ? 1 : 0;

        private static int Integer() => (int)Number();

        private static double Number() => double.Parse(_words.Dequeue(), CultureInfo.InvariantCulture);

        private static byte[] Bytes() => Convert.FromHexString(_words.Dequeue()[1..]);

        private static Point Point() => new(Number(), Number(), Number());

        private static Box Box() => new(Point(), Point());

        private static string Hex(string text) => "x" + Convert.ToHexString(Encoding.UTF8.GetBytes(text));

        private static string Join<T>(IEnumerable<T> values) => string.Join(' ', values);

        private static string Show(Box box) =>
            $"{box.Low.X} {box.Low.Y} {box.Low.Z} {box.High.X} {box.High.Y} {box.High.Z}";

        private static string Show(object number, Draw draw) =>
            $"{number} {One(draw.IsDrawn)} {draw[0]} {draw[1]} {draw[2]}";

        private sealed class Session
        {
            public City? City;
            public CitySpace? World;
            public List<Binding> Bindings = new();
        }
    }
}
