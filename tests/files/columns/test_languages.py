"""Headers in other languages. The calendar is 8 hours a day and 260 days a year."""

import pytest

from elsp_cli import InputError
from tests.files.samples import CALENDAR, as_csv, assert_same_numbers, planner

# Demand by the month, output by the hour, setups in minutes and holding by the year.
HEADERS = [
    "Artikelnummer;Monatsbedarf;Stundenleistung;Rüstzeit (Min.);Rüstkosten (€);Lagerkosten p.a.",
    "Produkt;Bedarf pro Monat;Leistung (Stk/Std);Ruestminuten;Kosten je Rüstvorgang;"
    "Lagerkosten/Jahr",
    "Art.-Nr.;Absatz [Stück/Monat];Ausbringung je Stunde;Umrüstzeit in Minuten;Umrüstkosten;"
    "jährliche Lagerhaltungskosten",
    "Producto;Demanda mensual;Tasa de producción (uds/hora);Tiempo de cambio (minutos);"
    "Coste de preparación;Costo de almacenamiento anual",
    "Código;Ventas por mes;Producción por hora;Tiempo de preparación (min);Costo por cambio;"
    "Costo de mantener ($/unidad/año)",
    "Référence;Demande mensuelle;Cadence (pièces/heure);Temps de changement de série (mn);"
    "Coût de lancement;Coût de possession (€/unité/an)",
    "Produit;Besoin par mois;Cadence horaire;Durée de réglage (minutes);Coût du changement;"
    "Coût de stockage unitaire annuel",
    "Produto;Demanda mensal;Taxa de produção (peças/hora);Tempo de setup (min);Custo de troca (R$);"
    "Custo de estocagem por ano",
    "产品名称;月需求量;每小时产量;换线时间(分钟);换线成本(元);年持有成本(元/件)",
    "料號;需求量（件/月）;產能（件/小時）;換模時間【分鐘】;換模費用;儲存成本(元/件/年)",
    "产品 Product;月需求 Monthly demand;小时产能;Changeover (min);Changeover cost;每年库存成本",
]


def in_units(header):
    rows = [[name, d * 260 / 12, p, s, a, h * 260] for name, d, p, s, a, h in planner()[1:]]
    return as_csv([header.split(";"), *rows])


@pytest.mark.parametrize("header", HEADERS)
def test_usual_headers_need_no_flags(read, header):
    instance = read(in_units(header), **CALENDAR)
    assert_same_numbers(instance, read(as_csv(planner()), **CALENDAR))
    assert instance.warnings == ()


@pytest.mark.parametrize(
    "header",
    [
        "Monatsabruf",
        "Pedidos mensuales",
        "Sorties par mois",
        "月出货",
        "Domanda mensile",
        "Maandvraag",
    ],
)
def test_the_period_of_a_chosen_header_counts(read, header):
    typed = in_units(HEADERS[0].replace("Monatsbedarf", header))
    instance = read(typed, columns={"demand_rate": header}, **CALENDAR)
    assert instance.demand_rate == pytest.approx([360, 240, 120])


@pytest.mark.parametrize(
    ("header", "field", "value"),
    [
        ("Mindestlosgröße", "min_lot", 70),
        ("Sicherheitsbestand", "safety_stock", 70),
        ("Höchstbestand", "max_stock", 70),
        ("Haltbarkeit (Tage)", "shelf_life", 70 * 260 / 365),
        ("Tamaño mínimo de lote", "min_lot", 70),
        ("Stock de seguridad", "safety_stock", 70),
        ("Vida útil (días)", "shelf_life", 70 * 260 / 365),
        ("Taille de lot mini", "min_lot", 70),
        ("Stock maxi", "max_stock", 70),
        ("DLC (jours)", "shelf_life", 70 * 260 / 365),
        ("TRS (%)", "production_rate", 1600 * 0.7),
        ("Estoque de segurança", "safety_stock", 70),
        ("Lote máximo", "max_lot", 70),
        ("最小批量", "min_lot", 70),
        ("安全库存", "safety_stock", 70),
        ("保质期(天)", "shelf_life", 70 * 260 / 365),
    ],
)
def test_limits_are_known_too(read, header, field, value):
    instance = read(as_csv(planner({header: [70] * 3})), **CALENDAR)
    assert getattr(instance, field).flat[0] == pytest.approx(value)


@pytest.mark.parametrize(
    "header", ["Halbjahresbedarf", "Demanda quincenal", "月需求量(万件)", "Bedarf pro Schicht"]
)
def test_a_period_or_scale_that_cannot_be_converted_is_refused(read, header):
    with pytest.raises(InputError, match="convert its numbers first, and then state"):
        read(
            in_units(HEADERS[0].replace("Monatsbedarf", header)),
            columns={"demand_rate": header},
            **CALENDAR,
        )


def test_std_is_an_hour_only_in_german(read):
    typed = as_csv(planner({"Run rate (std)": [1600, 1920, 1440]}, without="Run"))
    assert read(typed, **CALENDAR).production_rate[0, 0] == 1600
