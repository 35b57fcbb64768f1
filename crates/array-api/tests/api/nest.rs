//! Trees of lists and maps.

use array_api::{
    Error, ErrorKind, Result,
    nest::{Nest, Nest::Leaf, Path},
};

fn model() -> Nest<i32> {
    Nest::from_iter([("layers", (0..12).map(Leaf).collect()), ("a/b", Leaf(-1))])
}

fn values(nest: &Nest<i32>) -> Vec<i32> {
    nest.leaves().into_iter().map(|(_, leaf)| *leaf).collect()
}

#[test]
fn every_path_leads_to_its_leaf() -> Result<()> {
    let model = model();
    let found: Vec<_> =
        model.paths().iter().map(|path| model.leaf(path).copied()).collect::<Result<_>>()?;
    assert_eq!(found, (-1..12).collect::<Vec<_>>());
    assert_eq!(model.argwhere(|&n| n == 10), [Path::from("layers/10")]);
    assert!(model.any(|&n| n < 0) && !model.map(|n| n.abs()).any(|&n| n < 0));
    assert_eq!(model.get_many(["layers/3", ""])?, [&Leaf(3), &model]);
    assert!(model.get("layers/03").is_err() && model.leaf("layers").is_err());
    Ok(())
}

#[test]
fn edits_land_where_their_paths_point() -> Result<()> {
    let mut model = model();
    model.prune_many(["layers/2", "layers/10", "layers/2", "layers/9"])?;
    model.insert_many([("layers/0", Leaf(20)), ("layers/10", Leaf(21)), ("z", Leaf(22))])?;
    model.set_many([("layers/1", Leaf(30))])?;
    model.map_at_many(["z", "layers/2"], |n| Ok(-n))?;
    assert_eq!(model.prune(Path::default().join("a/b"))?, Leaf(-1));
    assert_eq!(values(&model), [20, 30, -1, 3, 4, 5, 6, 7, 8, 11, 21, -22]);
    Ok(())
}

#[test]
fn a_failed_edit_changes_nothing() {
    let mut edited = model();
    let fail_late =
        |&n: &i32| if n < 5 { Ok(0) } else { Err(Error::new(ErrorKind::Value, "late")) };
    assert_eq!(edited.map_at("layers", fail_late).unwrap_err().to_string(), "late");
    assert!(edited.set_many([("layers/0", Leaf(9)), ("absent", Leaf(9))]).is_err());
    assert!(edited.insert_many([("new", Leaf(9)), ("layers", Leaf(9))]).is_err());
    assert!(edited.insert("layers/13", Leaf(9)).is_err());
    assert!(edited.prune_many(["layers/0", "layers/12"]).is_err() && edited.prune("").is_err());
    assert!(edited.prune_many(["layers/0", ""]).is_err() && edited.prune("layers/12").is_err());
    assert!(edited.prune_many(["layers/0", "absent"]).is_err());
    assert_eq!(edited, model());
}

#[test]
fn only_nests_of_one_form_are_zipped() -> Result<()> {
    let (first, mut second) = (model(), model().map(|n| n * 10));
    let sums = Nest::zip_map(&[&first, &second], |pair| Ok(pair[0] + pair[1]))?;
    assert_eq!(sums, first.map(|n| n * 11));
    second.set("layers/4", Nest::List(vec![]))?;
    let error = Nest::zip_map(&[&first, &second], |_| Ok(())).unwrap_err();
    assert_eq!(error.to_string(), "zip_map: the nests differ in form at \"layers/4\"");
    Ok(())
}
